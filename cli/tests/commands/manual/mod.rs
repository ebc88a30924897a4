//! Holds the manual to the product. `docs/contributing.md` says how to write a page that these tests can follow.

mod elsewhere;
mod links;
mod page;
mod rust_guide;
mod terminal;
mod walk_through;

use crate::binary::run;
use crate::server_with;
use page::{Page, read};

#[test]
fn the_guide_to_permissions_shows_its_example_as_it_is() {
    for name in ["rules", "facts", "tests"] {
        let block = format!("```prolog\n{}```", read(&format!("examples/access/{name}.pl")));
        assert!(read("docs/permissions.md").contains(&block), "{name}.pl");
    }
}

#[test]
fn the_fields_of_the_statistics_are_listed_as_they_are_printed() {
    let (_server, url) = server_with("");
    let printed = run(&["statistics", "--server", &url], "").stdout;
    let printed = Vec::from_iter(printed.lines().filter_map(|line| line.split(' ').next()));
    let page = Page::read("docs/cli.md");
    let cells = page.first_column("field");
    let listed = Vec::from_iter(cells.iter().flat_map(|it| it.split('`').skip(1).step_by(2)));
    assert_eq!(listed, printed);
}
