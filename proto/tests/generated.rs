//! The code in `src/generated` is committed, so that building needs no compiler of .proto files. This checks
//! that it is what they give. With `REGENERATE=1` it writes it instead.

use std::path::Path;
use std::{env, fs};

/// The types that the Rust client hands to its users, whose programs must survive a new field or value.
const GROWING: &str = "ActiveQuery CheckResult Diagnostic Evaluator GraphEdge GraphNode Messages \
    PlanNode PlanNodeKind Predicate PredicateColumn Profile Source Statistics Table \
    TableMaintenance TableState Tabling Warning";

#[test]
fn the_generated_code_is_that_of_the_proto_files() {
    let (here, out) = (Path::new(env!("CARGO_MANIFEST_DIR")), tempfile::tempdir().unwrap());
    let mut compiler = protox::Compiler::new([here.join("proto")]).unwrap();
    compiler.include_imports(true).include_source_info(true);
    compiler.open_file("entail/v1/service.proto").unwrap();
    fs::write(out.path().join("descriptors.binpb"), compiler.encode_file_descriptor_set()).unwrap();
    let mut builder = tonic_prost_build::configure().btree_map(".").out_dir(&out);
    for name in GROWING.split(' ') {
        builder = builder.type_attribute(format!(".entail.v1.{name}"), "#[non_exhaustive]");
    }
    builder.compile_fds(compiler.file_descriptor_set()).unwrap();

    for name in ["descriptors.binpb", "entail.v1.rs"] {
        let (made, kept) =
            (fs::read(out.path().join(name)).unwrap(), here.join("src/generated").join(name));
        if env::var_os("REGENERATE").is_some() {
            fs::write(&kept, &made).unwrap();
        }
        assert!(
            fs::read(kept).unwrap() == made,
            "{name} is out of date; run this with REGENERATE=1"
        );
    }
}
