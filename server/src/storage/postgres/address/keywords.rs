//! Splits a connection string, in either of libpq's two forms, into keywords and their values.
//!
//! A password that is not escaped can spill into any other part. So a string in which that may have
//! happened is refused here, and no error quotes a value.

use std::collections::BTreeMap;

use percent_encoding::percent_decode_str;

/// Those that [`Address`](super::Address) reads.
const SUPPORTED: &str = "host hostaddr port dbname user password passfile options application_name \
    fallback_application_name connect_timeout keepalives keepalives_idle keepalives_interval \
    keepalives_count keepalives_retries tcp_user_timeout channel_binding target_session_attrs \
    load_balance_hosts gssencmode sslmode sslnegotiation sslrootcert sslcert sslkey sslcertmode sslsni \
    ssl_min_protocol_version ssl_max_protocol_version replication";
/// These matter only to GSSAPI, to encrypted keys, or to text, of which none is exchanged.
const WITHOUT_EFFECT: &str =
    "client_encoding gssdelegation gsslib krbsrvname sslcompression sslpassword";
const UNSUPPORTED: &str = "service requirepeer require_auth sslcrl sslcrldir sslkeylogfile";

/// It has no `Debug`, which would show the password.
#[derive(Default)]
pub(super) struct Keywords {
    values: BTreeMap<String, String>,
    pub(super) password: Option<Vec<u8>>,
    /// Whether the next keyword may be the rest of a password.
    may_be_secret: bool,
}

impl Keywords {
    pub(super) fn parse(text: &str) -> Result<Keywords, String> {
        let mut keywords = Keywords::default();
        match ["postgres://", "postgresql://"].iter().find_map(|it| text.strip_prefix(it)) {
            Some(url) => keywords.read_url(url)?,
            None if text.split_once('=').is_some_and(|(key, _)| is_word(key.trim())) => {
                keywords.read_pairs(text)?;
            }
            None => {
                return Err("expected a URL such as postgres://user@host:5432/database, or \
                    keywords such as host=db dbname=entail"
                    .into());
            }
        }
        Ok(keywords)
    }

    /// An empty value stands for the default.
    pub(super) fn get(&self, key: &str) -> Option<&str> {
        self.values.get(key).map(String::as_str).filter(|value| !value.is_empty())
    }

    pub(super) fn list(&self, key: &str) -> Vec<&str> {
        self.get(key).map_or(Vec::new(), |value| value.split(',').collect())
    }

    /// The value, which must be one of some words.
    pub(super) fn one_of(&self, key: &str, words: &[&str]) -> Result<Option<&str>, String> {
        match self.get(key) {
            Some(value) if !words.contains(&value) => {
                Err(format!("{key} must be one of {}", words.join(", ")))
            }
            value => Ok(value),
        }
    }

    /// `[user[:password]@][host][:port][,...][/dbname][?keyword=value[&...]]`
    fn read_url(&mut self, url: &str) -> Result<(), String> {
        let starts_query = |at: &usize| {
            let rest = &url[at + 1..];
            !rest.contains('@') || rest.split_once('=').is_some_and(|(key, _)| is_word(key))
        };
        let query_at = url.match_indices('?').map(|(at, _)| at).find(starts_query);
        let (mut rest, query) = query_at.map_or((url, ""), |at| (&url[..at], &url[at + 1..]));
        if rest.rsplit_once('@').is_some_and(|(it, _)| it.contains('@') && it.contains(':')) {
            return Err("the URL has more than one @; in a name or a password, write %40".into());
        }
        if let Some((credentials, after)) = rest.split_once('@')
            && (credentials.contains(':') || !credentials.contains('/'))
        {
            let (user, password) = credentials.split_once(':').unwrap_or((credentials, ""));
            self.set("user", decoded(user))?;
            self.set("password", decoded(password))?;
            rest = after;
        }
        let (authority, dbname) = rest.split_once('/').unwrap_or((rest, ""));
        let pairs = authority.split(',').map(host_and_port);
        let (hosts, ports): (Vec<_>, Vec<_>) = pairs.collect::<Result<_, _>>()?;
        self.set("host", decoded(&hosts.join(",")))?;
        self.set("port", decoded(&ports.join(",")))?;
        self.set("dbname", decoded(dbname))?;
        for parameter in query.split('&').filter(|it| !it.is_empty()) {
            self.may_be_secret |= query.contains('@');
            let (key, value) = (parameter.split_once('='))
                .ok_or("a parameter of the URL has no =; in a value, write & as %26")?;
            self.set(&String::from_utf8_lossy(&decoded(key)), decoded(value))?;
        }
        Ok(())
    }

    /// `keyword = value keyword = 'a value'`, in which a backslash escapes the next character.
    fn read_pairs(&mut self, text: &str) -> Result<(), String> {
        let mut rest = text.trim_start();
        while !rest.is_empty() {
            let (key, after) = (rest.split_once('=').filter(|(key, _)| is_word(key.trim_end())))
                .ok_or("a keyword has no =; put a value that has spaces in single quotes")?;
            let quoted = after.trim_start().strip_prefix('\'');
            let (mut characters, mut value) =
                (quoted.unwrap_or(after.trim_start()).chars(), String::new());
            loop {
                match characters.next() {
                    Some('\\') => value.extend(characters.next()),
                    Some('\'') if quoted.is_some() => break,
                    Some(it) if quoted.is_some() || !it.is_ascii_whitespace() => value.push(it),
                    None if quoted.is_some() => return Err("a quote is not closed".into()),
                    _ => break,
                }
            }
            self.set(key.trim_end(), value.into_bytes())?;
            rest = characters.as_str().trim_start();
        }
        Ok(())
    }

    fn set(&mut self, key: &str, value: Vec<u8>) -> Result<(), String> {
        let is_in = |words: &str| words.split(' ').any(|word| word == key);
        let may_be_secret = std::mem::replace(&mut self.may_be_secret, key.ends_with("password"));
        let (key, value) = match (key, &value[..]) {
            ("password", _) => {
                self.password = Some(value).filter(|it| !it.is_empty());
                return Ok(());
            }
            ("ssl", b"true") | ("requiressl", b"1") => ("sslmode", "require".into()),
            ("requiressl", _) => ("sslmode", "prefer".into()),
            _ if is_in(SUPPORTED) => {
                (key, String::from_utf8(value).map_err(|_| format!("{key} is not UTF-8"))?)
            }
            _ if is_in(WITHOUT_EFFECT) || is_in(UNSUPPORTED) && value.is_empty() => return Ok(()),
            _ if is_in(UNSUPPORTED) => return Err(format!("{key} is not supported")),
            _ if may_be_secret || !is_word(key) => {
                return Err("a keyword is unknown, and is not shown as it may be part of a \
                    password that needs escaping"
                    .into());
            }
            _ => return Err(format!("the keyword {key} is unknown")),
        };
        if crate::config::holds_password(&value) {
            return Err(format!("the value of {key} runs on into a password"));
        }
        self.values.insert(key.into(), value);
        Ok(())
    }
}

fn host_and_port(text: &str) -> Result<(&str, &str), &'static str> {
    let Some(bracketed) = text.strip_prefix('[') else {
        return Ok(text.split_once(':').unwrap_or((text, "")));
    };
    (bracketed.split_once("]:").or_else(|| Some((bracketed.strip_suffix(']')?, ""))))
        .ok_or("an IPv6 address must be written as [::1] or [::1]:5432")
}

fn decoded(text: &str) -> Vec<u8> {
    percent_decode_str(text).collect()
}

fn is_word(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}
