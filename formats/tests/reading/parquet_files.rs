use std::sync::Arc;

use entail_formats::Type;
use parquet::basic::Compression;
use parquet::data_type::{DataType, FixedLenByteArrayType, Int64Type, Int96, Int96Type};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::{read, read_with, refusals_when_damaged};

/// A file with one row for each value, which every leaf of the schema gets.
fn file<T: DataType>(fields: &str, values: &[T::T], has_dictionary: bool) -> Vec<u8> {
    let schema = Arc::new(parse_message_type(&format!("message m {{ {fields} }}")).unwrap());
    let properties = WriterProperties::builder()
        .set_compression(Compression::BROTLI(Default::default()))
        .set_dictionary_enabled(has_dictionary);
    let mut writer =
        SerializedFileWriter::new(Vec::new(), schema, properties.build().into()).unwrap();
    let mut group = writer.next_row_group().unwrap();
    while let Some(mut column) = group.next_column().unwrap() {
        let typed = column.typed::<T>();
        let defined = vec![typed.get_descriptor().max_def_level(); values.len()];
        typed.write_batch(values, Some(&defined), Some(&vec![0; values.len()])).unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    writer.into_inner().unwrap()
}

fn int96(julian_day: u32, nanoseconds: u64) -> Int96 {
    vec![nanoseconds as u32, (nanoseconds >> 32) as u32, julian_day].into()
}

#[test]
fn int96_keeps_every_digit() {
    let values = [int96(2_461_043, 11_045_123_456_000), int96(2_440_587, 1), int96(5_373_484, 0)];
    let rows = "2026-01-02T03:04:05.123456 / 1969-12-31T00:00:00.000000001 / 9999-12-31T00:00:00";
    for has_dictionary in [false, true] {
        let bytes = file::<Int96Type>("optional int96 at;", &values, has_dictionary);
        read("p.parquet", &bytes).gives(rows).has_columns("at: atom");
        assert!(refusals_when_damaged("p.parquet", &bytes) > 50);
    }
    let nested = "required group l (LIST) { repeated group list { optional int96 element; } }";
    read("p.parquet", file::<Int96Type>(nested, &values[..1], true))
        .gives("['2026-01-02T03:04:05.123456']");
}

#[test]
fn times_keep_their_unit_at_any_depth() {
    let fields = "required int64 a (TIMESTAMP(NANOS,true)); required int64 b (TIME(NANOS,false));
        required int64 c (TIMESTAMP(MICROS,false)); required int64 d (TIME(MICROS,false));";
    let times = [
        "1970-01-01T00:00:00.000001001Z",
        "00:00:00.000001001",
        "1970-01-01T00:00:00.001001",
        "00:00:00.001001",
    ];
    read("p.parquet", file::<Int64Type>(fields, &[1001], true)).gives(&times.join("|"));
    let end_of_day =
        file::<Int64Type>("required int64 t (TIME(MICROS,false));", &[86_400_000_000], true);
    read("p.parquet", end_of_day).gives("24:00:00");
    let nested = format!(
        "required group l (LIST) {{ repeated group list {{ required group element {{ {fields} }} }} }}
         required group m (MAP) {{ repeated group key_value {{
             required int64 key; required int64 value (TIME(NANOS,false)); }} }}"
    );
    let row = &read("p.parquet", file::<Int64Type>(&nested, &[1001], true)).rows[0];
    assert!(times.iter().all(|time| row[0].to_string().contains(time)), "{}", row[0]);
    assert!(row[1].to_string().contains(times[1]), "{}", row[1]);
}

#[test]
fn an_interval_is_an_iso_duration() {
    let value = [14_u32, 2, 3004].map(u32::to_le_bytes).concat();
    let field = "optional fixed_len_byte_array(12) span (INTERVAL);";
    let bytes = file::<FixedLenByteArrayType>(field, &[value.into()], false);
    read("p.parquet", bytes).gives("P14M2DT3.004S").has_columns("span: atom");
}

#[test]
fn text_is_read_as_an_integer_on_request() {
    let bytes = file::<parquet::data_type::ByteArrayType>(
        "required binary id (STRING);",
        &["12".into()],
        true,
    );
    read("p.parquet", &bytes).gives("<12>");
    read_with("p.parquet", &bytes, |it| it.types = vec![(None, Type::Integer)]).gives("12");
}

#[test]
fn a_schema_too_deep_for_the_stack_is_refused() {
    let nested =
        format!("{} required int64 n; {}", "optional group g {".repeat(126), "}".repeat(126));
    assert_eq!(read("p.parquet", file::<Int64Type>(&nested, &[1], true)).rows.len(), 1);
    // A footer with a list of 2^17 groups, each of which has one child.
    let groups = b"\x35\x00\x18\x01g\x15\x02\x00".repeat(1 << 17);
    let footer = [b"\x15\x02\x19\xFC\x80\x80\x08", &groups[..]].concat();
    let bytes = [b"PAR1", &footer[..], &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat();
    read("p.parquet", bytes).fails("more than 128 levels deep");
}
