//! Dates and times, in UTC or at a fixed offset from it.
//!
//! Only the clocks depend on more than their arguments, so a table may not read them.

use std::fmt::Write;
use std::time::SystemTime;

use chrono::format::StrftimeItems;
use chrono::{DateTime, Datelike, FixedOffset, NaiveDate, NaiveDateTime, Timelike};

use super::text::check_length;
use super::{Builtin, Context, Outcome, arithmetic_fault};
use crate::allowance;
use crate::arithmetic::Number;
use crate::fault::Fault;
use crate::heap::Heap;
use crate::program::Purity;
use crate::store::{Tag, Word, names};

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::library("get_time", 1, |it, time| {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        read_clock(it, time[0], now.as_secs_f64())
    })
    .purity(Purity::Effect),
    Builtin::library("cputime", 1, |it, time| {
        read_clock(it, time[0], it.builtins.started.elapsed().as_secs_f64())
    })
    .purity(Purity::Effect),
    Builtin::core("$lap", 2, lap).purity(Purity::Effect),
    Builtin::library("stamp_date_time", 3, stamp_date_time),
    Builtin::library("date_time_stamp", 2, |it, pair| {
        let moment = moment_of_date(it, pair[0])?;
        unify_float(it, pair[1], stamp(moment))
    }),
    Builtin::library("day_of_the_week", 2, |it, pair| {
        let day = moment_of_date(it, pair[0])?.weekday().number_from_monday();
        it.unify(pair[1], Word::count(day as usize))
    }),
    Builtin::library("format_time", 3, format_time),
    Builtin::library("parse_time", 3, parse_time),
];

type Moment = DateTime<FixedOffset>;

/// No directive of `format_time/3` writes more than this for each of its bytes.
const MAX_EXPANSION: usize = 32;
const WITH_OFFSET: [&str; 4] =
    ["%Y-%m-%dT%H:%M:%S%.f%#z", "%Y-%m-%d %H:%M:%S%.f%#z", "%Y-%m-%dT%H:%M%#z", "%Y%m%dT%H%M%S%#z"];
const WITHOUT_OFFSET: [&str; 4] =
    ["%Y-%m-%dT%H:%M:%S%.f", "%Y-%m-%d %H:%M:%S%.f", "%Y-%m-%dT%H:%M", "%Y%m%dT%H%M%S"];
const DAYS: [&str; 4] = ["%Y-%m-%d", "%Y%m%d", "%G-W%V-%u", "%Y-%j"];

fn read_clock(context: &mut Context<'_>, result: Word, seconds: f64) -> Outcome {
    context.refuse_inside_table(
        "clock",
        "a table that held the time would go stale; pass it as an argument",
    )?;
    unify_float(context, result, seconds)
}

/// `'$lap'(Total, Lap)`: the milliseconds since the database started, and since the last such call.
fn lap(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let total = context.builtins.started.elapsed().as_millis() as usize;
    let lap = total - std::mem::replace(&mut context.builtins.last_lap, total);
    Ok(context.heap.unify_all(arguments, &[Word::count(total), Word::count(lap)]))
}

fn unify_float(context: &mut Context<'_>, result: Word, value: f64) -> Outcome {
    let value = context.heap.store.number(Number::Float(value));
    context.unify(result, value)
}

fn expect_float(heap: &Heap, term: Word) -> Result<f64, Fault> {
    let number = heap.store.as_number(term).ok_or_else(|| Heap::mismatch("number", term))?;
    number.to_float().map_err(arithmetic_fault)
}

fn stamp(moment: Moment) -> f64 {
    moment.timestamp() as f64 + f64::from(moment.nanosecond()) / 1e9
}

/// The offset is in seconds west of Greenwich. A float's digits beyond microseconds are noise.
fn moment(stamp: f64, west: i64) -> Result<Moment, Fault> {
    let zone = i32::try_from(west).ok().and_then(FixedOffset::west_opt);
    let micros = (stamp.floor() as i64)
        .saturating_mul(1_000_000)
        .saturating_add(((stamp - stamp.floor()) * 1e6).round() as i64);
    let moment = DateTime::from_timestamp_micros(micros).zip(zone);
    moment
        .map(|(moment, zone)| moment.with_timezone(&zone))
        .ok_or_else(|| Fault::representation("date_range"))
}

/// `date/3` or `date/9`. A field beyond its range carries over, so day 32 is in the next month.
fn moment_of_date(context: &Context<'_>, date: Word) -> Result<Moment, Fault> {
    if !matches!(context.signature(date), Some(("date", 3 | 9))) {
        return Err(Heap::mismatch("date", date));
    }
    let heap = &*context.heap;
    let given = |at: usize| {
        let field = heap.arguments(date).get(at).map(|&it| heap.resolve(it));
        field.filter(|field| at < 3 || !field.is(Tag::Reference))
    };
    let field = |at| given(at).map_or(Ok(0), |it| heap.expect_integer(it));
    let months = field(0)?.saturating_mul(12).saturating_add(field(1)?).saturating_sub(1);
    let first = i32::try_from(months.div_euclid(12)).ok();
    let first =
        first.and_then(|year| NaiveDate::from_ymd_opt(year, months.rem_euclid(12) as u32 + 1, 1));
    let first =
        first.map(NaiveDateTime::from).ok_or_else(|| Fault::representation("date_range"))?;
    let minutes = ((field(2)? as f64 - 1.0) * 24.0 + field(3)? as f64) * 60.0 + field(4)? as f64;
    let seconds = given(5).map_or(Ok(0.0), |it| expect_float(heap, it))?;
    moment(
        first.and_utc().timestamp() as f64 + minutes * 60.0 + field(6)? as f64 + seconds,
        field(6)?,
    )
}

fn stamp_date_time(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let (utc, none, zone) =
        (context.heap.store.atom("UTC").word(), names::MINUS.word(), arguments[2]);
    let (west, name) = match context.signature(zone) {
        Some(("UTC" | "local", 0)) => (0, utc),
        Some(_) => {
            return Err(Fault::domain("timezone", zone)
                .because("it is 'UTC', or seconds west of Greenwich"));
        }
        None if zone.is(Tag::Reference) => (0, utc),
        None => (context.heap.expect_integer(zone)?, none),
    };
    let heap = &mut *context.heap;
    let it = moment(expect_float(heap, arguments[0])?, west)?;
    let mut fields = vec![heap.store.integer(it.year().into())];
    fields
        .extend([it.month(), it.day(), it.hour(), it.minute()].map(|it| Word::count(it as usize)));
    let seconds = f64::from(it.second()) + f64::from(it.nanosecond()) / 1e9;
    fields.extend([
        heap.store.number(Number::Float(seconds)),
        heap.store.integer(west),
        name,
        none,
    ]);
    let date = heap.named("date", &fields);
    Ok(heap.unify(arguments[1], date) && (!zone.is(Tag::Reference) || heap.unify(zone, utc)))
}

fn format_time(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let moment = match arguments[2] {
        date if date.is_compound() => moment_of_date(context, date)?,
        stamp => moment(expect_float(context.heap, stamp)?, 0)?,
    };
    let (template, mut text) = (context.text(arguments[1])?, String::new());
    check_length(template.len() * MAX_EXPANSION)?;
    // Alone, `%f` is microseconds in Prolog and nanoseconds in chrono.
    let template =
        Vec::from_iter(template.split("%%").map(|it| it.replace("%f", "%6f"))).join("%%");
    write!(text, "{}", moment.format_with_items(StrftimeItems::new(&template)))
        .map_err(|_| Fault::domain("time_format", arguments[1]))?;
    if arguments[0].is_compound() {
        return context.fill_sink(arguments[0], &text);
    }
    context.emit(context.expect_stream(arguments[0])?, &text)
}

fn parse_time(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let text = context.text(arguments[0])?;
    allowance::spend(text.len());
    let local =
        || WITHOUT_OFFSET.iter().find_map(|form| NaiveDateTime::parse_from_str(&text, form).ok());
    let day = || DAYS.iter().find_map(|form| NaiveDate::parse_from_str(&text, form).ok());
    let iso = (WITH_OFFSET.iter().find_map(|form| DateTime::parse_from_str(&text, form).ok()))
        .or_else(|| Some(local().or_else(|| day().map(Into::into))?.and_utc().fixed_offset()));
    let mail = || Some(("rfc_1123", DateTime::parse_from_rfc2822(&text).ok()?));
    let Some((format, moment)) = iso.map(|it| ("iso_8601", it)).or_else(mail) else {
        return Ok(false);
    };
    let format = context.heap.store.atom(format).word();
    Ok(context.heap.unify(arguments[1], format)
        && unify_float(context, arguments[2], stamp(moment))?)
}
