//! Regular expressions in POSIX basic syntax, with GNU's `\+`, `\?` and `\|`. One must match a whole name.

use regex_lite::Regex;

/// The characters that are operators after a backslash, and else stand for themselves.
const ESCAPED_OPERATORS: &str = "(){}|+?";

pub(super) fn compile(basic: &str) -> Result<Regex, String> {
    let mut extended = String::new();
    let mut rest = basic;
    // Whether nothing stands before this that could be repeated.
    let mut is_at_start = true;
    while let Some(next) = rest.chars().next() {
        rest = &rest[next.len_utf8()..];
        let was_at_start = std::mem::take(&mut is_at_start);
        match next {
            '\\' => {
                let escaped = rest.chars().next().ok_or("it ends in a backslash")?;
                rest = &rest[escaped.len_utf8()..];
                is_at_start = "(|".contains(escaped);
                match escaped {
                    '1'..='9' => return Err("back-references are not supported".into()),
                    _ if ESCAPED_OPERATORS.contains(escaped) => extended.push(escaped),
                    _ if escaped.is_ascii_alphabetic() => extended.extend(['\\', escaped]),
                    _ => push_literal(escaped, &mut extended),
                }
            }
            '[' => rest = bracket(rest, &mut extended).ok_or("a `[` is not closed")?,
            '^' if was_at_start => is_at_start = true,
            '$' if rest.is_empty() || rest.starts_with("\\)") || rest.starts_with("\\|") => {}
            '*' if !was_at_start => extended.push(next),
            '.' => extended.push(next),
            _ => push_literal(next, &mut extended),
        }
    }
    // Alone, a group that is closed and never opened is an error. Inside the anchors it need not be.
    Regex::new(&extended).and_then(|_| Regex::new(&format!("^(?:{extended})$"))).map_err(|error| error.to_string())
}

fn push_literal(character: char, extended: &mut String) {
    extended.push_str(&regex_lite::escape(character.encode_utf8(&mut [0; 4])));
}

/// Translates what follows a `[`, and gives the text after its `]`. In there a backslash stands for itself.
fn bracket<'a>(text: &'a str, extended: &mut String) -> Option<&'a str> {
    let mut rest = text.strip_prefix('^').unwrap_or(text);
    extended.push_str(if rest.len() < text.len() { "[^" } else { "[" });
    let mut is_first = true;
    loop {
        let next = rest.chars().next()?;
        let length = if rest.starts_with("[:") { rest.find(":]")? + 2 } else { next.len_utf8() };
        let (item, after) = rest.split_at(length);
        match next {
            ']' if !is_first => {
                extended.push(']');
                return Some(after);
            }
            '[' if length > 1 => extended.push_str(item),
            '-' if !is_first && !after.starts_with(']') => extended.push('-'),
            _ => push_literal(next, extended),
        }
        rest = after;
        is_first = false;
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn basic_syntax_matches_whole_names() {
        let cases = [
            (r"g[0-9]\+", "g12", "g12x"),
            (r"a+/1", "a+/1", "aa/1"),
            (r"\(a\|b\)\{2\}", "ab", "a"),
            (r"(a|b)?", "(a|b)?", "a"),
            (r"^*a$", "*a", "a"),
            (r"[]\-]*", r"]\-", "a"),
            (r"[^[:digit:]]x\.", "ax.", "1x."),
            (r"a\|b", "b", "ab"),
        ];
        for (pattern, matching, other) in cases {
            let regex = super::compile(pattern).unwrap();
            assert!(regex.is_match(matching) && !regex.is_match(other), "{pattern}");
        }
        for pattern in [r"\(a\)\1", "[a", "a\\", r"a\)\|\(b"] {
            assert!(super::compile(pattern).is_err(), "{pattern}");
        }
    }
}
