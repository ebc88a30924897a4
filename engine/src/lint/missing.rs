//! What to write in place of the predicates of other Prologs that are missing here.

/// Names, whatever their arities, and the advice for them.
const MISSING: &[(&str, &str)] = &[
    (
        "open close see seen seeing tell told telling read read_term read_clause get_char get_code \
         peek_char peek_code get_byte read_line_to_string read_line_to_codes read_term_from_atom set_input \
         set_output set_stream current_input open_null_stream at_end_of_stream stream_property csv_read_file \
         exists_file exists_directory absolute_file_name working_directory file_exists prolog_load_context \
         source_file exists_source",
        "a server has no files or streams: load data with --facts or `entail import`, and take answers or \
         output from the client",
    ),
    (
        "consult include reconsult load_files reexport autoload load_dyn load_dync load_dynca load_dyn_gen \
         ensure_dyn_loaded",
        "the command line loads a file that is named at the start of a directive or a goal; a rule cannot",
    ),
    (
        "nb_setval nb_getval b_setval b_getval nb_current flag get_flag set_flag recorda recordz recorded erase \
         gensym conset conget",
        "there are no global variables: keep the value as a fact, with retractall/1 and assertz/1",
    ),
    (
        "setarg nb_setarg",
        "terms never change: pass the new value on, or use foldl/4 or aggregate_all/3",
    ),
    (
        "random random_between random_member random_permutation",
        "give random numbers as facts or parameters",
    ),
    (
        "setup_call_cleanup call_cleanup",
        "an error undoes a goal's updates by itself, and snapshot/1 undoes them always",
    ),
    (
        "call_with_time_limit timed_call alarm install_alarm uninstall_alarm remove_alarm",
        "give the request a timeout, as with --timeout",
    ),
    (
        "shell getenv process_create thread_create thread_join with_mutex",
        "there are no processes or threads: do that in a client",
    ),
    (
        "fmt_write fmt_write_string ansi_format format_predicate error_writeln",
        "write with format/2, which takes no directives of a program's own",
    ),
    (
        "get_prolog_backtrace print_prolog_backtrace catch_with_backtrace",
        "use catch/3; an error names its rule by itself",
    ),
    (
        "trace notrace spy nospy profile noprofile",
        "use `entail explain` or `entail plan`, and delete the call",
    ),
    (
        "get_dict put_dict dict_pairs dict_options",
        "there are no dicts: use a list of Key-Value pairs",
    ),
    ("hilog hilog_functor hilog_arg", "there is no HiLog: use call/N, functor/3 and arg/3"),
    ("get_calls_for_table table_state", "use get_calls/3, or current_table/2"),
    ("abolish_table_info", "use abolish_all_tables/0"),
    ("table_all", "use auto_table/0"),
    ("str_match str_sub substring str_cat", "use sub_atom/5 and atom_concat/3"),
    (
        "label labeling all_different all_distinct",
        "there is no CLP(FD): bind variables with between/3, and compare them",
    ),
];

/// Predicates that other Prologs call by themselves, once a program defines them.
const HOOKS: [(&str, usize); 5] = [
    ("term_expansion", 2),
    ("term_expansion", 4),
    ("goal_expansion", 2),
    ("goal_expansion", 4),
    ("portray", 1),
];

pub(super) fn instead(name: &str) -> Option<&'static str> {
    MISSING.iter().find(|(names, _)| names.split(' ').any(|it| it == name)).map(|it| it.1)
}

pub(super) fn is_hook(name: &str, arity: usize) -> bool {
    HOOKS.contains(&(name, arity))
}
