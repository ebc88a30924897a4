//! The functions of Soufflé's language that `is/2` lacks, for the rules that its front end makes.
//!
//! `'$intrinsic'(substr(hello, 1, 3), X)` gives `X = ell`. Texts are atoms, and positions count bytes.
//! Stored rules call these, so none may change its meaning.

use smallvec::SmallVec;

use super::{Form, append, patterns};
use crate::allowance;
use crate::arithmetic::{Number, from_single, to_single};
use crate::builtins::{Builtin, Context, Outcome};
use crate::fault::Fault;
use crate::store::{Fingerprints, Word, names};

pub(in crate::builtins) const BUILTINS: &[Builtin] = &[
    Builtin::core("$intrinsic", 2, intrinsic),
    // The same, for a function that has no value for some arguments. It waits for the rest of its rule.
    Builtin::core("$partial_intrinsic", 2, intrinsic),
];

/// A hash has this bit set, which puts it above any count and keeps it a small integer.
const HASH_BIT: u64 = 1 << 58;

fn intrinsic(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let value = apply(context, arguments[0])?;
    context.unify(arguments[1], value)
}

fn apply(context: &mut Context<'_>, call: Word) -> Result<Word, Fault> {
    let functor = context.heap.expect_callable(call)?;
    let operands = context.heap.arguments(call).iter().map(|&it| context.heap.resolve(it));
    let operands = SmallVec::<[Word; 4]>::from_iter(operands);
    let truth = |holds| if holds { names::TRUE.word() } else { names::FALSE.word() };
    let number = match (&*context.heap.store.name(functor.name()).clone(), &operands[..]) {
        ("cat", parts) => {
            let mut text = String::new();
            parts.iter().try_for_each(|&it| append(&mut text, &context.atomic_text(it)?))?;
            return context.make_text(Form::Atom, &text);
        }
        ("substr", &[text, start, length]) => {
            let text = context.shared_text(text)?;
            let size = |it| Ok::<_, Fault>(context.heap.expect_integer(it)?.try_into());
            let rest = text.as_bytes().get(size(start)?.unwrap_or(usize::MAX)..).unwrap_or(&[]);
            let part = &rest[..rest.len().min(size(length)?.unwrap_or(usize::MAX))];
            return context.make_text(Form::Atom, &String::from_utf8_lossy(part));
        }
        ("float_to_string", &[value]) => {
            let value = single(context, value)?;
            let sign = if value.is_sign_negative() { "-" } else { "" };
            let text = format!("{sign}{:.6}", value.abs()).to_lowercase();
            return context.make_text(Form::Atom, &text);
        }
        (name @ ("min" | "max"), [_, ..]) => {
            let (all, order) =
                (operands.iter().copied(), |&a: &Word, &b: &Word| context.heap.compare(a, b));
            let best = if name == "min" { all.min_by(order) } else { all.max_by(order) };
            return Ok(best.expect("there is an operand"));
        }
        ("float_range", &[from, to, ref step @ ..]) => {
            let (from, to) = (single(context, from)?, single(context, to)?);
            let step = step.first().map_or(Ok((to - from).signum()), |&it| single(context, it))?;
            return float_range(context, [from, to, step]);
        }
        ("contains", &[part, whole]) => {
            return Ok(truth(context.atomic_text(whole)?.contains(&*context.atomic_text(part)?)));
        }
        ("match", &[pattern, text]) => {
            // For a malformed pattern, neither a match nor its negation holds.
            let holds = patterns::matches_whole(context, pattern, text)?;
            return Ok(holds.map_or(names::NULL.word(), truth));
        }
        ("strlen", &[text]) => Number::Integer(context.shared_text(text)?.len() as i64),
        (name @ ("to_number" | "to_unsigned"), &[text]) => {
            let value = leading_integer(&context.atomic_text(text)?);
            let (expected, value) = match name {
                "to_number" => ("number", value.filter(|&it| i32::try_from(it).is_ok())),
                _ => ("unsigned", value.filter(|&it| u32::try_from(it).is_ok())),
            };
            Number::Integer(value.ok_or_else(|| no_numeral(expected, text))?)
        }
        ("to_float", &[text]) => {
            let value = leading_float(&context.atomic_text(text)?);
            from_single(value.ok_or_else(|| no_numeral("float", text))?)
        }
        ("float_to_bits", &[value]) => Number::Integer(single(context, value)?.to_bits().into()),
        ("bits_to_float", &[bits]) => {
            from_single(f32::from_bits(context.heap.expect_integer(bits)? as u32))
        }
        (name @ ("float_to_number" | "float_to_unsigned"), &[value]) => {
            truncated(single(context, value)?.into(), name == "float_to_number")
        }
        (name @ ("signed_power" | "unsigned_power"), &[base, exponent]) => {
            let double = |it| context.heap.expect_integer(it).map(|it| it as f64);
            truncated(double(base)?.powf(double(exponent)?), name == "signed_power")
        }
        ("record_hash", &[record]) if record == names::NIL.word() => Number::Integer(0),
        ("hash" | "record_hash", &[term]) => {
            let stored = context.heap.store_term(term);
            let hash = Fingerprints::new(&context.heap.store).of(&[], stored);
            Number::Integer((HASH_BIT | hash >> HASH_BIT.leading_zeros() >> 1) as i64)
        }
        _ => return Err(Fault::domain("intrinsic", call)),
    };
    Ok(context.heap.store.number(number))
}

/// The list from one float up to another, which is left out. A step that adds nothing ends it.
fn float_range(context: &mut Context<'_>, [from, to, step]: [f32; 3]) -> Result<Word, Fault> {
    let is_before =
        |it: &f32| if step < 0.0 { *it > to } else { *it < to || step == 0.0 && *it != to };
    let all = std::iter::successors(Some(from), |&it| Some(it + step).filter(|&next| next != it));
    let mut items = Vec::new();
    for value in all.take_while(is_before) {
        if allowance::spend(16) {
            context.heap.require(size_of_val(&items[..]));
        }
        items.push(context.heap.store.number(from_single(value)));
    }
    context.heap.make_room(3 * items.len())?;
    Ok(context.heap.list(&items))
}

fn single(context: &Context<'_>, value: Word) -> Result<f32, Fault> {
    match context.evaluate(value)? {
        Number::Float(value) => Ok(to_single(value)),
        _ => Err(Fault::wrong_type("float", value)),
    }
}

/// What does not fit comes out as it does on x86.
fn truncated(value: f64, is_signed: bool) -> Number {
    let wide = if value.abs() < i64::MAX as f64 { value as i64 } else { i64::MIN };
    Number::Integer(if is_signed {
        i32::try_from(wide).unwrap_or(i32::MIN).into()
    } else {
        (wide as u32).into()
    })
}

fn no_numeral(expected: &'static str, text: Word) -> Fault {
    Fault::domain(expected, text).because("the text does not start with one that fits 32 bits")
}

/// As in C, spaces before a numeral and anything after it are passed over.
fn leading_integer(text: &str) -> Option<i64> {
    let text = text.trim_ascii_start();
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (radix, digits) = match unsigned.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, unsigned),
    };
    let end = digits.find(|it: char| !it.is_digit(radix)).unwrap_or(digits.len());
    let magnitude = i64::from_str_radix(&digits[..end], radix).ok()?;
    Some(if text.starts_with('-') { -magnitude } else { magnitude })
}

fn leading_float(text: &str) -> Option<f32> {
    let text = text.trim_ascii_start();
    let skip = |at: usize, set: &[u8], most: usize| {
        at + text.as_bytes()[at..].iter().take(most).take_while(|it| set.contains(it)).count()
    };
    let digits = |at| skip(at, b"0123456789", usize::MAX);
    let mantissa = digits(skip(digits(skip(0, b"+-", 1)), b".", 1));
    let exponent = digits(skip(skip(mantissa, b"eE", 1), b"+-", 1));
    // `inf` and `nan` have three letters.
    [exponent, mantissa, skip(0, b"+-", 1) + 3]
        .into_iter()
        .find_map(|end| text.get(..end)?.parse().ok())
}
