//! Compiles the .proto files with protox, so that building needs no protoc.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

/// The types that the Rust client hands to its users, whose programs must survive a new field or value.
const GROWING: &str = "ActiveQuery CheckResult Diagnostic Evaluator GraphEdge GraphNode Messages \
    PlanNode PlanNodeKind Predicate PredicateColumn Profile Source Statistics Table \
    TableMaintenance TableState Tabling Warning";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=proto");
    let mut compiler = protox::Compiler::new(["proto"])?;
    compiler.include_imports(true).include_source_info(true);
    compiler.open_file("entail/v1/service.proto")?;

    let descriptors = PathBuf::from(env::var("OUT_DIR")?).join("descriptors.bin");
    fs::write(descriptors, compiler.encode_file_descriptor_set())?;
    let mut builder = tonic_prost_build::configure().btree_map(".");
    for name in GROWING.split(' ') {
        builder = builder.type_attribute(format!(".entail.v1.{name}"), "#[non_exhaustive]");
    }
    builder.compile_fds(compiler.file_descriptor_set())?;
    Ok(())
}
