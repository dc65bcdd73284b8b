//! Projects how `type3` would run on a thousand ranks, and checks the projection on 16 and 64.

use crate::codec;
use crate::exec::StopFlag;
use crate::exec::pool::{Coordinator, Pool};
use crate::job::{Job, Overrides};
use crate::management::sla::built_in_rules;
use crate::study::check::check_to_run;
use crate::study::driver::projection::{self, Costs};
use crate::study::driver::rehearsal::Recording;
use crate::study::{Work, run};
use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::time::Instant;

/// The word with which this program is started again, under MPI.
pub(super) const REHEARSE: &str = "rehearse";
const REPLICATES: usize = 100_000;
/// A rehearsal has this many blocks for each rank, about as the projected run has.
const BLOCKS_PER_RANK: usize = 8;

/// The job with this many replicates, in blocks of this length if one is given.
fn type3(replicates: usize, block_length: Option<usize>) -> Work {
    let overrides = Overrides {
        set: vec![(format!("replicates={replicates}"), String::new())],
        ..Overrides::default()
    };
    let job = Job::load(Path::new("jobs/type3.toml"), &overrides, &built_in_rules());
    let mut work = Work::new(job.expect("a bundled job"));
    work.schema.block_length = block_length.unwrap_or(work.schema.block_length);
    work
}

/// Of this process, in the kernel too.
fn cpu_seconds() -> f64 {
    let mut time = libc::timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    // SAFETY: the pointer is to a `timespec`, which the call fills.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &raw mut time) };
    time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
}

/// One rank of a rehearsal. It is given a folder with a recording, the replicates and the length of
/// a block. Rank 0 prints the seconds and the CPU seconds from the end of MPI's start.
pub(super) fn rehearse(arguments: &[String]) {
    let folder = Path::new(&arguments[0]);
    let number = |place: usize| arguments[place].parse().expect("a count");
    let recorded = std::fs::read(folder.join("recording")).expect("a recording");
    let recording: Arc<Recording> = Arc::new(codec::decode(&recorded).expect("a recording"));
    let factory = Arc::new(move |_: &[u8]| Ok(Arc::clone(&recording) as _));
    let stop = StopFlag::new(Arc::default());
    let pool = Pool::start(Some(1), Coordinator::Dedicated, factory, stop);
    let Some(mut pool) = pool.expect("a pool") else {
        return;
    };
    let work = type3(number(1), Some(number(2)));
    let (driver, _) = check_to_run(&work, &mut pool, None).expect("a valid job");
    let (started, cpu_before) = (Instant::now(), cpu_seconds());
    run::run(driver, &mut pool, &folder.join("archive.h5"), true).expect("a run");
    println!(
        "{} {}",
        started.elapsed().as_secs_f64(),
        cpu_seconds() - cpu_before
    );
}

/// What a rehearsal took, in seconds.
struct Rehearsed {
    /// From the first step to the renaming of the archive.
    run: f64,
    /// Rank 0's CPU time in that.
    coordinator: f64,
    /// All the rest: launching, starting MPI, reading and checking the job, and ending.
    start_up: f64,
}

fn launch(folder: &Path, ranks: usize, work: &Work) -> Rehearsed {
    let started = Instant::now();
    let output = Command::new("mpirun")
        .args([
            "--mca",
            "pml",
            "ob1",
            "--oversubscribe",
            "-n",
            &ranks.to_string(),
        ])
        .arg(std::env::current_exe().expect("this program"))
        .arg(REHEARSE)
        .arg(folder)
        .args([work.job.options.replicates, work.schema.block_length].map(|own| own.to_string()))
        .output()
        .expect("mpirun");
    let printed = String::from_utf8_lossy(&output.stdout);
    let numbers: Vec<f64> = printed
        .split_whitespace()
        .filter_map(|own| own.parse().ok())
        .collect();
    let [run, coordinator] = numbers[..] else {
        panic!("{}", String::from_utf8_lossy(&output.stderr));
    };
    Rehearsed {
        run,
        coordinator,
        start_up: started.elapsed().as_secs_f64() - run,
    }
}

/// Prints the rehearsals beside their projections, and then the projections of the large job.
pub(super) fn project() {
    let large = type3(REPLICATES, None);
    let (length, trials) = (large.schema.block_length, large.job.trials.len());
    let recording = Recording::make(&type3(length, Some(length)), &built_in_rules(), cpu_seconds);
    let recording = recording.expect("a bundled job");
    let folder = tempfile::tempdir().expect("a folder");
    std::fs::write(folder.path().join("recording"), codec::encode(&recording)).expect("room");
    let total = recording.total_seconds(&large);
    let of_worker = total / (trials * REPLICATES) as f64;
    println!(
        "blocks of {length}; a replicate takes a worker {:.2} ms",
        1e3 * of_worker
    );

    let of_step = |step| recording.seconds(step);
    let mut costs = Costs {
        start_up: 0.0,
        of_step: &of_step,
        of_coordinator: 0.0,
    };
    let mut start_up = f64::INFINITY;
    for ranks in [16, 64] {
        let work = type3(
            length * (ranks * BLOCKS_PER_RANK).div_ceil(trials),
            Some(length),
        );
        let rehearsed = launch(folder.path(), ranks, &work);
        costs.of_coordinator =
            rehearsed.coordinator / (trials * work.job.options.replicates) as f64;
        start_up = start_up.min(rehearsed.start_up);
        println!(
            "{ranks} ranks: {:.2} s, projected {:.2} s; start-up {:.2} s; rank 0 takes {:.1} us a \
             replicate, 1/{:.0} of a worker's time",
            rehearsed.run,
            projection::seconds(&work, ranks, &costs),
            rehearsed.start_up,
            1e6 * costs.of_coordinator,
            of_worker / costs.of_coordinator
        );
    }
    costs.start_up = start_up;
    for ranks in [64, 256, 1000] {
        let seconds = projection::seconds(&large, ranks, &costs);
        let efficiency = 100.0 * total / (seconds * ranks as f64);
        println!(
            "projected, {REPLICATES} replicates on {ranks} ranks: {seconds:.1} s, {efficiency:.0}%"
        );
    }
}
