//! Lists of names in JSON. A [`Value`] takes over 100 bytes for each item, and a run can have millions. So a long list
//! is packed, and gets its plain form only while it is written.

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use crate::hash::Map;

const LONGEST_PLAIN_LIST: usize = 10_000;
/// A packed list is an object with this key, whose value has the distinct names, and a text of positions among them.
/// Where users' names are keys, the values are numbers.
const PACKED: &str = "packed list";

/// It must be written through [`Unpacked`].
pub(super) fn list(names: impl ExactSizeIterator<Item = String>) -> Value {
    if names.len() <= LONGEST_PLAIN_LIST {
        return names.collect();
    }
    let mut distinct = Vec::new();
    let mut known = Map::default();
    let mut positions = String::new();
    for name in names {
        let position = known.entry(name).or_insert_with_key(|name: &String| {
            distinct.push(name.clone());
            format!("{} ", distinct.len() - 1)
        });
        positions += position;
    }
    json!({ PACKED: [distinct, positions] })
}

/// A document with its long lists written out.
pub(super) struct Unpacked<'a>(pub &'a Value);

impl Serialize for Unpacked<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if let Value::String(positions) = &self.0[PACKED][1] {
            let distinct = &self.0[PACKED][0];
            let name = |position: &str| &distinct[position.parse::<usize>().expect("it was written as a number")];
            return serializer.collect_seq(positions.split_terminator(' ').map(name));
        }
        match self.0 {
            Value::Array(items) => serializer.collect_seq(items.iter().map(Unpacked)),
            Value::Object(fields) => serializer.collect_map(fields.iter().map(|(key, value)| (key, Unpacked(value)))),
            other => other.serialize(serializer),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_packed_list_is_written_as_the_plain_one_is() {
        let names = (0..2 * LONGEST_PLAIN_LIST).map(|at| format!("\"t {}\"", at * at % 101));
        let document = |trace: Value| json!({ "results": [{ "trace": trace, "marking": { PACKED: 1 } }] });
        let packed = document(list(names.clone()));
        assert!(packed["results"][0]["trace"].is_object());
        assert_eq!(json!(Unpacked(&packed)), document(names.collect()));
    }
}
