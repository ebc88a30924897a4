//! Connection strings that are only read. Nothing here connects.

use super::*;

fn parse(text: &str) -> Result<Address, String> {
    Address::parse(text, None, Duration::from_secs(10))
}

/// The hosts, the user, the password and the database.
fn parts(text: &str) -> String {
    let address = parse(text).unwrap_or_else(|error| panic!("{text}: {error}"));
    let config = &address.route.config;
    let password = String::from_utf8_lossy(config.get_password().unwrap_or_default());
    let [user, dbname] = [config.get_user(), config.get_dbname()].map(Option::unwrap_or_default);
    format!("{}|{user}|{password}|{dbname}", &address.name()["PostgreSQL at ".len()..])
}

#[test]
fn urls_and_keywords_name_the_same_things() {
    let cases = [
        ("postgres://u:p@h:1/d", "h:1|u|p|d"),
        ("postgresql://h,[::1]:2,%2Frun/", "h:5432,::1:2,/run:5432|||"),
        ("postgres://u:p%40%2F@h", "h:5432|u|p@/|"),
        ("postgres://u:a/b#c?d:e@h/d?sslmode=allow", "h:5432|u|a/b#c?d:e|d"),
        (
            "postgres://h:1/d?host=a,b&port=2&user=me@work&password=x@y&dbname=e",
            "a:2,b:2|me@work|x@y|e",
        ),
        ("postgres://h/d@e?", "h:5432|||d@e"),
        (
            r"host = a,b port=1, user=u password='it\'s \\ b' dbname=d\ e",
            r"a:1,b:5432|u|it's \ b|d e",
        ),
        ("hostaddr=127.0.0.1 user='' gssencmode=prefer client_encoding=auto", "127.0.0.1:5432|||"),
    ];
    for (text, expected) in cases {
        assert_eq!(parts(text), expected);
    }
}

#[test]
fn what_cannot_be_done_is_refused_by_name() {
    let refused = "gssencmode=require gssencmode=on target_session_attrs=standby service=s \
        target_session_attrs=read-only target_session_attrs=best requirepeer=p sslcrl=f sslmode=on \
        replication=database sslkey=k port=0 port=1,2 hostaddr=h connect_timeout=soon colour=red \
        sslnegotiation=direct ssl_max_protocol_version=TLSv1.1 channel_binding=on sslcertmode=require";
    for pair in refused.split(' ') {
        for text in [format!("host=h {pair}"), format!("postgres://u:p@h?{pair}")] {
            let error = parse(&text).err().unwrap_or_else(|| panic!("{text} is taken"));
            assert!(error.contains(pair.split('=').next().unwrap()), "{text}: {error}");
        }
    }
}

#[test]
fn no_part_of_a_password_reaches_a_message() {
    let marks = ["", "@", "/", "#", "?", ":", "&", "=", " ", "'", ",", "%", "[", "\\"];
    let forms = [
        "postgres://u:_@h/d",
        "postgres://u:_@h/d?colour=red",
        "postgres://u@work:_@h/d",
        "postgres://h/d?password=_",
        "postgres://h/d&password=_",
        "postgres:/u:_@h/d",
        "host=h password=_",
        "host=h password='_",
        "host=h user= password=_",
        "host=h;password=_",
    ];
    for (form, first, second) in
        forms.iter().flat_map(|f| marks.iter().flat_map(move |a| marks.map(|b| (f, a, b))))
    {
        let text = form.replace('_', &format!("secret{first}secret{second}secret"));
        // PostgreSQL's own errors quote the user and the database.
        let shown = parse(&text)
            .map_or_else(|error| error, |it| format!("{} {:?}", it.name(), it.route.config));
        assert!(!shown.contains("secret"), "{text}: {shown}");
    }
}

#[test]
fn the_first_line_of_a_password_file_that_fits_counts() {
    let lines = "# a comment\nh:1:d:other:no\nh:*:d:u:a\\:b\\\\\n*:*:*:*:any";
    assert_eq!(password_in(lines, ["h", "1", "d", "u"]).unwrap(), r"a:b\");
    assert_eq!(password_in(lines, ["g", "1", "d", "u"]).unwrap(), "any");
}
