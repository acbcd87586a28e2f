//! Numbers and lists as they read in messages.

/// A number with commas between its thousands, such as `812,004`.
pub(crate) fn grouped(number: impl ToString) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (at, digit) in digits.chars().enumerate() {
        if at > 0 && (digits.len() - at).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// A number with its noun, such as `1 event` or `2,500 events`.
pub(crate) fn counted(number: impl ToString, noun: &str) -> String {
    let number = grouped(number);
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
}

/// The first `most` items, and how many are left out.
pub(crate) fn listed<T: AsRef<str>>(items: impl IntoIterator<Item = T>, most: usize) -> String {
    let mut items = items.into_iter();
    let shown: Vec<_> = items.by_ref().take(most).map(|item| item.as_ref().to_owned()).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {} more", shown.join(", "), grouped(more)),
    }
}

/// A number of bytes in the largest unit that fits.
pub(crate) fn bytes(count: u128) -> String {
    let units = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];
    let power = (count.max(1).ilog(1024) as usize).min(units.len() - 1);
    let amount = format!("{:.1}", count as f64 / 1024f64.powi(power as i32));
    format!("{} {}", amount.trim_end_matches(".0"), units[power])
}

/// A time as one waits for it: `40 s`, `3 min 5 s`, `2 h 10 min`.
pub(crate) fn duration(seconds: f64) -> String {
    match seconds.ceil() as u64 {
        seconds @ ..60 => format!("{seconds} s"),
        seconds @ ..3600 => format!("{} min {} s", seconds / 60, seconds % 60),
        seconds => format!("{} h {} min", grouped(seconds / 3600), seconds / 60 % 60),
    }
}

/// What `word` stands for in a table of words, in either case.
pub(crate) fn meaning<T: Copy>(table: &[(T, &str)], word: &str) -> Option<T> {
    table.iter().find(|(_, known)| known.eq_ignore_ascii_case(word)).map(|&(value, _)| value)
}

/// The word for `value` in a table that has one for every value.
pub(crate) fn word_for<'a, T: PartialEq>(table: &[(T, &'a str)], value: T) -> &'a str {
    table.iter().find(|(known, _)| *known == value).map_or("", |&(_, word)| word)
}

/// A progress bar, such as `[#####---------------] 25%`.
pub(crate) fn bar(done: u64, all: u64) -> String {
    const WIDTH: usize = 20;
    let percent = (100 * u128::from(done) / u128::from(all.max(1))).min(100) as usize;
    format!("[{:-<WIDTH$}] {percent}%", "#".repeat(percent * WIDTH / 100))
}
