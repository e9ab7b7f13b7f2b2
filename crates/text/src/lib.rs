//! Reads the files that people write: configs and plugin descriptors, and the encoding of meshes.
//!
//! [`decode`] turns bytes into text, and [`parse`] turns RON text into a tree of [`Node`]s that remember
//! their [`Place`]. An [`Entry`] reads a typed value from a node, or an [`Error`] that shows the line.

mod decode;
mod entry;
mod error;
mod fields;
mod literal;
mod scope;
mod spelling;
mod syntax;
#[cfg(test)]
mod tests;
mod tree;
mod value;

pub use decode::{decode, to_utf8};
pub use entry::{Entry, Read};
pub use error::{Error, Place, Source};
pub use fields::Fields;
pub use scope::Scope;
pub use spelling::{canonical, nearest, suggestion};
pub use syntax::{NESTING_LIMIT, parse};
pub use tree::{Content, Member, Node};
pub use value::{Value, quote};
