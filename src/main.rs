use petri_unfold::*;
fn main() {
    let a: Vec<String> = std::env::args().collect();
    let net = format::read(&a[2]).unwrap_or_else(|e| {
        eprintln!("{e}");
        std::process::exit(2)
    });
    let mut o = prefix::Options::default();
    o.plain = a.iter().any(|x| x == "--plain");
    if let Some(i) = a.iter().position(|x| x == "--threads") {
        o.threads = a[i + 1].parse().unwrap()
    }
    let (p, _) = prefix::unfold(&net, &o);
    println!("{{\"prefix\":{}}}", serde_json::to_string(&p.size()).unwrap());
}
