//! The gRPC protocol of Entail: the generated types, and the one codec for terms that the server
//! and the client share.

#![warn(missing_docs)]

pub mod codec;

/// The messages and the service of the package `entail.v1`. They gain fields and values as the
/// protocol does, so build them from `Default::default()`, and match them with `..` and `_`.
#[allow(missing_docs, unreachable_pub, clippy::all)]
pub mod v1 {
    include!("generated/entail.v1.rs");
}

/// The encoded `FileDescriptorSet` of the protocol, for reflection.
pub const DESCRIPTORS: &[u8] = include_bytes!("generated/descriptors.binpb");

/// The domain in the `google.rpc.ErrorInfo` of a failed call.
pub const ERROR_DOMAIN: &str = "entail";

/// The type URL of the [`v1::Error`] among the details of a failed call.
pub const ERROR_TYPE_URL: &str = "type.googleapis.com/entail.v1.Error";

/// A struct literal for a message that is `#[non_exhaustive]`.
#[doc(hidden)]
#[macro_export]
macro_rules! message {
    ($($type:ident)::+ { $($field:ident: $value:expr),+ $(,)? }) => {{
        let mut message = $($type)::+::default();
        $(message.$field = $value;)+
        message
    }};
}
