//! The program as a whole: it parses the command line, sets up the process, runs one command, and
//! turns the outcome into an exit code. A user's own binary enters here too, to add its rules.

use super::{check, console, job, limit, new, optimise, process, report, run, table, tune, verify};
use crate::error::{Error, Result};
use crate::management::sla::{Parameter, Rule, Sla, built_in_rules};
use crate::math::range::ANY_NUMBER;
use clap::{CommandFactory, Parser, Subcommand};
use std::process::ExitCode;

/// Tests rules for whaling (Strike Limit Algorithms) on simulated stocks
#[derive(Parser)]
#[command(name = "strikelimit", version, max_term_width = 100)]
#[command(after_help = "Example:\n  \
    strikelimit new type3\n  \
    strikelimit run type3.toml -o type3.h5\n  \
    strikelimit report type3.h5\n\n\
    Exit codes: 0 done, 1 failed, 2 bad input, 75 interrupted and resumable.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Log only warnings and errors
    #[arg(short, long, global = true, display_order = 100)]
    quiet: bool,
}

// A doc comment on a variant would replace the help that its `Options` give.
#[derive(Subcommand)]
enum Command {
    New(new::Options),
    Check(check::Options),
    Run(run::Options),
    Table(table::Options),
    Report(report::Options),
    Verify(verify::Options),
    Job(job::Options),
    Tune(tune::Options),
    #[command(visible_alias = "optimize")]
    Optimise(optimise::Options),
    Limit(limit::Options),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(strikelimit completions bash)")]
    Completions {
        shell: clap_complete::Shell,
    },
}

/// The `strikelimit` command, to which rules can be added.
///
/// ```no_run
/// # struct Share(f64);
/// # impl strikelimit::Sla for Share {
/// #     fn strike_limit(&mut self, _: &strikelimit::Observations) -> Result<f64, String> {
/// #         Ok(self.0)
/// #     }
/// # }
/// fn main() -> std::process::ExitCode {
///     strikelimit::Program::new().rule("share", [("rate", 0.01)], |[rate]| Share(rate)).main()
/// }
/// ```
#[non_exhaustive]
#[must_use]
pub struct Program {
    rules: Vec<Rule>,
}

impl Default for Program {
    fn default() -> Self {
        Self::new()
    }
}

impl Program {
    /// The command with its built-in rules.
    pub fn new() -> Self {
        Self {
            rules: built_in_rules(),
        }
    }

    /// Adds a rule that a job can name as `rule = "NAME"`. Each of `parameters` is a key of its
    /// `[[sla]]`, with a default; `make` is given their values, and is called for each replicate.
    ///
    /// A name that a built-in rule has stands for yours, so a later release cannot take it from
    /// you.
    pub fn rule<S: Sla + 'static, const N: usize>(
        mut self,
        name: &'static str,
        parameters: [(&'static str, f64); N],
        make: impl Fn([f64; N]) -> S + Send + Sync + 'static,
    ) -> Self {
        let parameters =
            parameters.map(|(name, default)| Parameter::number(name, default, ANY_NUMBER, ""));
        self.rules.retain(|rule| rule.name != name);
        self.rules.push(Rule {
            is_built_in: false,
            ..Rule::new(name, parameters, make)
        });
        self
    }

    /// Runs the command line of this process. Call it once, from `main`, before any thread starts.
    pub fn main(self) -> ExitCode {
        let cli = Cli::parse();
        process::turn_off_hdf5_locks();
        process::allow_more_open_files();
        console::start_logging(cli.quiet);
        process::exit_on_panic();
        match self.dispatch(cli.command) {
            Ok(()) => ExitCode::SUCCESS,
            Err(error) => {
                console::print_error(&error);
                ExitCode::from(exit_code(&error))
            }
        }
    }

    fn dispatch(&self, command: Command) -> Result<()> {
        match command {
            Command::New(options) => options.run(&self.rules),
            Command::Check(options) => options.run(&self.rules),
            Command::Run(options) => options.run(&self.rules),
            Command::Table(options) => options.run(),
            Command::Report(options) => options.run(),
            Command::Verify(options) => options.run(&self.rules),
            Command::Job(options) => options.run(),
            Command::Tune(options) => options.run(&self.rules),
            Command::Optimise(options) => options.run(&self.rules),
            Command::Limit(options) => options.run(&self.rules),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "strikelimit", &mut script);
                console::print(&String::from_utf8_lossy(&script))
            }
        }
    }
}

/// The codes that `--help` lists. 75 is `EX_TEMPFAIL`, which tells a batch script to try again.
fn exit_code(error: &Error) -> u8 {
    match error {
        Error::Failed(_) => 1,
        Error::Input(_) => 2,
        Error::Interrupted(_) => 75,
    }
}
