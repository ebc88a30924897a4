// Orders answers by one column: numbers by value, and then the rest as a reader would look them up.
// In either direction numbers come first, so the gaps of a numeric column stay at its end.

import type { Row } from "./api";

export interface Order {
  column: number;
  isDescending: boolean;
}

const collator = new Intl.Collator("en", { numeric: true });

export function isNumber(text: string): boolean {
  return /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text);
}

export function sorted(rows: Row[], order: Order | undefined): Row[] {
  if (!order) return rows;
  const keyed = rows.map((row) => {
    const text = (row.shown ?? row.values)[order.column] ?? "";
    return {
      row,
      text: text.replace(/^['"]/, ""),
      value: isNumber(text) ? Number(text) : undefined,
    };
  });
  const sign = order.isDescending ? -1 : 1;
  keyed.sort((a, b) => {
    if (a.value === undefined && b.value === undefined)
      return sign * collator.compare(a.text, b.text);
    if (a.value === undefined || b.value === undefined) return a.value === undefined ? 1 : -1;
    // Integers that are too long for a float to tell apart differ in their digits.
    return sign * (a.value - b.value || Math.sign(a.value) * collator.compare(a.text, b.text));
  });
  return keyed.map(({ row }) => row);
}

/** A click on a heading goes from ascending to descending, and then to no order. */
export function nextOrder(order: Order | undefined, column: number): Order | undefined {
  if (order?.column !== column) return { column, isDescending: false };
  return order.isDescending ? undefined : { column, isDescending: true };
}
