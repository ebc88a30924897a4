//! The examples at the end of each command's `--help`.

/// An example is shown for the command that it runs, and with a `*` for `entail` itself too.
const EXAMPLES: &str = "\
* entail shell rules.pl --facts edge=edges.csv
  entail shell --server http://127.0.0.1:7471
* entail run rules.pl -q 'reach(a, X)'
  entail run rules.pl --facts edge=edges.csv -q 'reach(X, Y)' --export reach.csv
  entail run --server http://127.0.0.1:7471 facts.pl
  echo 'p(1). ?- p(X).' | entail run - --format jsonl
  entail check rules.pl more_rules.pl
  entail check rules.pl --facts staff.csv
  entail test examples/permissions.pl
  entail test rules.pl tests/*.pl --facts member=members.csv
* entail serve --data /var/lib/entail rules.pl
  entail serve --in-memory rules.pl
  entail serve --postgres postgres://entail@localhost/entail
  entail serve --config entail.toml --listen 127.0.0.1:9000
* entail import edge=edges.csv
  entail import staff.csv --columns name,zip --types zip=atom --replace
  entail import big.jsonl.gz --rejects bad.jsonl
  entail import souffle/facts/
  cut -f1,3 log.tsv | entail import visit=- --no-header
* entail query 'reach(a, X)' --limit 10
  entail query 'can(User, read, Doc)' --param \"User='Ann Lee'\" --format jsonl
  entail holds 'can(User, read, Doc)' --param User=ann --param Doc=plans
  entail holds 'can(User, read, Doc)' --each requests.csv
  entail watch 'can(User, read, plans)'
  entail watch 'reach(From, To)' --param From=a --format jsonl
  entail explain 'can(ann, read, plans)'
  entail explain 'win(X)' --file game.pl
  entail explain 'can(bob, read, plans)' --assert 'member(bob, staff)'
  entail plan 'can(User, read, plans)'
  entail plan 'reach(a, X)' --file graph.pl --facts edge=edges.csv --profile
  entail export staff staff.csv
  entail export 'reach(X, Y)' reach.parquet
  entail export 'win(X)' --to jsonl --undefined mark
  entail load rules.pl
  entail load - --name policy
  entail unload rules.pl
  entail sources
  entail predicates --format jsonl
  entail tables reach/2
  entail statistics --server http://127.0.0.1:7471
  entail queries
  entail cancel 17
  entail dump > all.pl
  entail backup monday.backup
  entail restore monday.backup --replace
  entail completions bash > ~/.local/share/bash-completion/completions/entail
  entail completions zsh > ~/.zfunc/_entail
  entail completions fish > ~/.config/fish/completions/entail.fish";

pub(super) fn with_examples(entail: clap::Command) -> clap::Command {
    let entail = append(entail, |line| line.starts_with('*'));
    entail.mut_subcommands(|command| {
        let name = command.get_name().to_owned();
        append(command, |line| invocation(line).split(' ').nth(1) == Some(&name))
    })
}

fn append(command: clap::Command, is_shown: impl Fn(&str) -> bool) -> clap::Command {
    let lines = EXAMPLES.lines().filter(|line| is_shown(line));
    let lines: String = lines.map(|line| format!("\n  {}", &line[2..])).collect();
    let notes = command.get_after_help().map(|it| format!("{it}\n\n")).unwrap_or_default();
    if lines.is_empty() { command } else { command.after_help(format!("{notes}Examples:{lines}")) }
}

/// Without what is piped into it, or where its output goes.
fn invocation(line: &str) -> &str {
    let command = line[2..].rsplit(" | ").next().unwrap_or_default();
    command.split(" > ").next().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_example_is_right_usage() {
        for line in EXAMPLES.lines() {
            let words = shlex::split(invocation(line)).unwrap();
            if let Err(error) = super::super::definition().try_get_matches_from(words) {
                panic!("{line}: {error}");
            }
        }
    }
}
