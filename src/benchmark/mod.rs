//! The benchmarks of `docs/performance.md` that need the library's insides.

mod kernels;
mod posterior;
mod scale;

/// Runs the parts that are named, or all, and prints their figures. It is no public interface.
pub fn benchmark(asked: &[String]) {
    if let [word, arguments @ ..] = asked
        && word == scale::REHEARSE
    {
        return scale::rehearse(arguments);
    }
    let parts: [(&str, fn()); 6] = [
        ("individual", kernels::whole_animals),
        ("lumped", kernels::lumped),
        ("sla", kernels::sla),
        ("cla", kernels::cla),
        ("posterior", posterior::compare),
        ("scale", scale::project),
    ];
    for (name, run) in parts {
        if asked.is_empty() || asked.iter().any(|own| own == name) {
            run();
        }
    }
}
