//! Bearer tokens and their roles.
//!
//! Only a token's hash is held, so that comparing takes the same time whatever was sent, and no
//! log or message can show a token.

use std::path::Path;
use std::sync::Arc;

use axum::http::HeaderMap;
use subtle::ConstantTimeEq;

use crate::config::ConfigError;
use crate::failure::Failure;
use crate::receipts::hash;

const MIN_TOKEN_LENGTH: usize = 16;

/// Each may do all that those before it may.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    Read,
    Write,
    Admin,
}

const ROLES: [(&str, Role); 3] =
    [("read", Role::Read), ("write", Role::Write), ("admin", Role::Admin)];

/// Who a request is from. No two tokens have the same name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Caller {
    name: Arc<str>,
    role: Role,
    id: CallerId,
}

/// A token's place in its file, from 1. Anyone without a token has 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct CallerId(u32);

pub(crate) struct Tokens(Vec<([u8; 32], Caller)>);

impl Caller {
    /// Anyone, on a server without tokens or within its process.
    pub(crate) fn anonymous() -> Caller {
        Caller { name: Arc::default(), role: Role::Admin, id: CallerId(0) }
    }

    pub(crate) fn id(&self) -> CallerId {
        self.id
    }

    /// For [`Database::set_caller`](entail_engine::Database::set_caller). An admin sees the calls of all.
    pub(crate) fn for_engine(&self) -> Option<u32> {
        (!self.may(Role::Admin)).then_some(self.id.0)
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn may(&self, role: Role) -> bool {
        self.role >= role
    }

    pub(crate) fn require(&self, role: Role) -> Result<(), Failure> {
        let name = |role: Role| ROLES[role as usize].0;
        if self.may(role) { Ok(()) } else { Err(Failure::Forbidden(name(role), name(self.role))) }
    }
}

impl Tokens {
    /// Reads lines of `ROLE NAME TOKEN`. An error never quotes its line.
    pub(crate) fn read(path: &Path) -> Result<Tokens, ConfigError> {
        let origin = path.display().to_string();
        let text = std::fs::read_to_string(path).map_err(|e| ConfigError::new(&origin, e))?;
        let mut tokens = Tokens(Vec::new());
        for (number, line) in (1..).zip(text.trim_start_matches('\u{feff}').lines()) {
            if !line.trim().is_empty() && !line.trim_start().starts_with('#') {
                tokens
                    .add(line)
                    .map_err(|why| ConfigError::new(&format!("{origin}:{number}"), why))?;
            }
        }
        if tokens.0.is_empty() {
            return Err(ConfigError::new(&origin, "it has no token, so nobody could connect"));
        }
        Ok(tokens)
    }

    pub(crate) fn authenticate(&self, headers: &HeaderMap) -> Result<Caller, Failure> {
        let header = headers.get("authorization").and_then(|it| it.to_str().ok());
        let (_, token) = (header.and_then(|header| header.split_once(' ')))
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
            .ok_or(Failure::Unauthenticated("this server needs a bearer token"))?;
        let (sent, mut found) = (hash::<32>([token.trim()]), None);
        for (known, caller) in &self.0 {
            if bool::from(known.ct_eq(&sent)) {
                found = Some(caller);
            }
        }
        found.cloned().ok_or(Failure::Unauthenticated("the token is not one of this server's"))
    }

    fn add(&mut self, line: &str) -> Result<(), String> {
        let [role, name, token] = line.split_whitespace().collect::<Vec<_>>()[..] else {
            return Err("expected three words: a role, a name and a token".into());
        };
        let Some(&(_, role)) = ROLES.iter().find(|(known, _)| *known == role) else {
            return Err("the first word must be read, write or admin".into());
        };
        if token.len() < MIN_TOKEN_LENGTH || !token.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(format!("a token must be at least {MIN_TOKEN_LENGTH} ASCII characters"));
        }
        let hash = hash([token]);
        if self.0.iter().any(|(known, caller)| *known == hash || *caller.name == *name) {
            return Err("an earlier line has the same name or the same token".into());
        }
        let id = CallerId(self.0.len() as u32 + 1);
        self.0.push((hash, Caller { name: name.into(), role, id }));
        Ok(())
    }
}
