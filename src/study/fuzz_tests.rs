//! Seeded mutation fuzzing of every reader. `FUZZ_SECONDS` lengthens each test, and `FUZZ_SEED`
//! varies it.

use crate::exec::journal::tests as journal;
use crate::job::bundled::BUNDLES;
use crate::management::sla::external::read_reply;
use crate::math::stream::{Stream, StreamKey};
use crate::study::fuzz_targets;
use std::time::Instant;

const WORDS: &str = "0 1 -1 2 0.5 0.999 1e-9 1e308 nan inf 9223372036854775807 200 10000 [] {} \
    [0] [0,1] true \"\" \"1+\" \"lumped\" \
    \"mature\" \"yield\" \"cooke\" {age50=1,age95=1} {start=1,end=2} \
    {distribution=\"uniform\",min=0,max=1} [[trial]] [grid] \
    = . , ; \" \t \n \r % é \u{feff} NA Total year male se 1,250 1.250 null";

fn mutate(bytes: &mut Vec<u8>, samples: &[Vec<u8>], luck: &mut Stream) {
    let words: Vec<&str> = WORDS.split(' ').collect();
    let word = words[luck.below(words.len() as u64) as usize].bytes();
    let other = &samples[luck.below(samples.len() as u64) as usize];
    let at = luck.below(bytes.len() as u64 + 1) as usize;
    let next = |wanted: u8, from: usize| {
        bytes[from..]
            .iter()
            .position(|&byte| byte == wanted)
            .map_or(bytes.len(), |step| from + step)
    };
    let (line_end, value) = (next(b'\n', at), next(b'=', at));
    match luck.below(8) {
        0 if at < bytes.len() => bytes[at] = luck.word() as u8,
        1 => drop(bytes.drain(at..line_end)),
        2 => drop(bytes.splice(at..at, word)),
        3 => {
            let lines: Vec<&[u8]> = other.split(|&byte| byte == b'\n').collect();
            bytes.splice(
                line_end..line_end,
                [b"\n", lines[luck.below(lines.len() as u64) as usize]].concat(),
            );
        }
        4 if at < bytes.len() && bytes[at].is_ascii_digit() => {
            bytes[at] = b'0' + luck.below(10) as u8
        }
        _ if value < bytes.len() => drop(bytes.splice(value + 1..next(b'\n', value), word)),
        _ => drop(bytes.drain(at..bytes.len().min(at + 1))),
    }
}

/// `read` says whether it accepted the input. Both answers must occur, and no panic.
fn fuzz(name: &str, rounds: u64, samples: &[Vec<u8>], read: impl Fn(&[u8]) -> bool) {
    let setting = |variable: &str| std::env::var(variable).map_or(0, |text| text.parse().unwrap());
    let (started, mut answers) = (Instant::now(), [0, 0]);
    for round in (0..).take_while(|&round| {
        round < rounds || started.elapsed().as_secs() < setting("FUZZ_SECONDS")
    }) {
        let luck = &mut StreamKey::new(setting("FUZZ_SEED"), name, round).stream("fuzz");
        let mut bytes = samples[luck.below(samples.len() as u64) as usize].clone();
        (0..=luck.below(3)).for_each(|_| mutate(&mut bytes, samples, luck));
        let accepted = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| read(&bytes)));
        answers[usize::from(
            accepted
                .unwrap_or_else(|_| panic!("round {round}:\n{}", String::from_utf8_lossy(&bytes))),
        )] += 1;
    }
    println!("{name}: {} refused, {} accepted", answers[0], answers[1]);
    assert!(answers[0] > 0 && answers[1] > 0);
}

#[test]
fn jobs() {
    let main_files = BUNDLES.iter().map(|bundle| bundle.files[0]);
    let jobs = main_files.filter(|(name, _)| name.ends_with(".toml"));
    let samples: Vec<Vec<u8>> = jobs.map(|(_, text)| text.into()).collect();
    fuzz("jobs", 600, &samples, fuzz_targets::job);
}

#[test]
fn data_files() {
    let files = std::fs::read_dir("tests/fixtures/tables").unwrap();
    let mut paths: Vec<_> = files.map(|file| file.unwrap().path()).collect();
    paths.sort();
    let samples: Vec<Vec<u8>> = paths
        .iter()
        .map(|path| std::fs::read(path).unwrap())
        .collect();
    assert!(samples.iter().all(|sample| fuzz_targets::table(sample)));
    fuzz("data files", 6000, &samples, fuzz_targets::table);
}

#[test]
fn journals() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("journal");
    fuzz("journals", 3000, &[journal::whole(&path)], |bytes| {
        std::fs::write(&path, bytes).unwrap();
        let mut damaged = journal::lock(&path, "build", "job");
        damaged.recover(false).is_ok() && !journal::complete(damaged, &path).is_empty()
    });
}

#[test]
fn sla_replies() {
    let samples = [
        r#"{"id": 1, "limit": 3.25}"#,
        r#"{"id": 1, "error": "no data", "limit": null}"#,
    ]
    .map(Vec::from);
    fuzz("replies", 20_000, &samples, |bytes| {
        read_reply(bytes, 1)
            .inspect(|limit| assert!(limit.is_finite() && *limit >= 0.0))
            .is_ok()
    });
}
