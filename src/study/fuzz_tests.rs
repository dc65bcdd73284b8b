//! Seeded mutation fuzzing of every reader. `FUZZ_SECONDS` lengthens each test, and `FUZZ_SEED`
//! varies it.

use crate::exec::journal::tests as journal;
use crate::job::bundled::BUNDLES;
use crate::job::document::Document;
use crate::job::real_data::RealData;
use crate::management::sla::external::read_reply;
use crate::math::stream::{Stream, StreamKey};
use crate::study::{Work, check::check};
use crate::testing::job;
use std::path::Path;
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
    let jobs = BUNDLES
        .iter()
        .map(|bundle| bundle.files[0])
        .filter(|file| file.0.ends_with(".toml"));
    fuzz(
        "jobs",
        600,
        &jobs.map(|file| file.1.into()).collect::<Vec<_>>(),
        |bytes| {
            let Ok(first) = job(&String::from_utf8_lossy(bytes)) else {
                return false;
            };
            assert_eq!(job(&first.resolved).unwrap().resolved, first.resolved);
            check(&Work::new(first)).is_ok()
        },
    );
}

#[test]
fn data_files() {
    let texts = [
        "Catches\n\nYear,Male,Female,Total\n1990,\"1,200\",3,1203\n1991,4,,4\nTotal,1204,3,1207\n",
        "year;estimate;cv %\n1990;13.426;9,4\n1995;NA;\n2000;900;12\n",
        "\"year\" \"male\" \"female\"\n\"1\" 1990 1 2\n\"2\" 1991 3 4\n\nYear   1+ Est    SE\n\
         1968  13426.0  90\n1969  -1  -1\n",
    ];
    let samples: Vec<Vec<u8>> = texts
        .map(Vec::from)
        .into_iter()
        .chain([std::fs::read("tests/fixtures/made-up.xlsx").unwrap()])
        .collect();
    let folder = tempfile::tempdir().unwrap();
    let forms = [
        "catches = 'data'",
        "surveys = 'data'",
        "catches = { file = 'data', table = 1, columns = { year = 1, total = [2, 3] } }",
    ];
    let documents =
        forms.map(|form| Document::parse("job", &format!("[history]\n{form}")).unwrap());
    fuzz("data files", 3000, &samples, |bytes| {
        std::fs::write(folder.path().join("data"), bytes).unwrap();
        let read: Vec<_> = documents
            .iter()
            .filter_map(|document| RealData::read(document, Path::new(folder.path())).ok())
            .collect();
        assert!(
            read.iter()
                .flat_map(|data| &data.catches)
                .flat_map(|record| &record.takes)
                .all(|take| take.total() >= 0.0)
        );
        assert!(
            read.iter()
                .flat_map(|data| &data.surveys)
                .all(|survey| survey.estimate >= 0.0 && survey.cv > 0.0)
        );
        !read.is_empty()
    });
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
