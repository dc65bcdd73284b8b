//! The second step in reading a file: gives the columns of a table their roles.
//!
//! A column gets its role from the job, or from its heading and what stands under that. Where the
//! evidence is weak the user is asked: by a warning if there is no other reading, else by an error.

use super::layout::{Choice, Layout, is_same, quoted};
use super::roles::{self, Role, Subject, Sureness};
use super::table::{SplitLine, Table};
use super::years::Dated;
use std::collections::BTreeMap;

/// The columns of each role that has any.
#[derive(Default)]
pub(super) struct Columns {
    /// Only a catch can have several, which are summed.
    pub by_role: BTreeMap<Role, Vec<usize>>,
    /// What had to be guessed, with how to confirm it.
    pub questions: Vec<String>,
}

/// Why a table's columns will not do.
pub(super) struct Shortfall {
    /// What is wrong with its headings, and the mend.
    pub message: String,
    /// The higher, the likelier it is that this is the table that was meant.
    pub nearness: usize,
}

impl Columns {
    /// The first column of a role.
    pub(super) fn of(&self, role: Role) -> Option<usize> {
        self.by_role.get(&role)?.first().copied()
    }

    /// Whether a column has any role.
    pub(super) fn is_taken(&self, column: usize) -> bool {
        self.by_role.values().any(|own| own.contains(&column))
    }
}

/// The columns whose headings are the one that the job gives.
pub(super) fn headed(table: &Table, name: &str) -> Vec<usize> {
    let all = 0..table.headings.len();
    all.filter(|&column| is_same(table.heading(column), name))
        .collect()
}

/// Gives a table's columns their roles.
pub(super) fn assign(table: &Table, layout: &Layout) -> Result<Columns, Shortfall> {
    let mut casting = Casting {
        table,
        layout,
        columns: Columns::default(),
    };
    match casting.cast() {
        Ok(()) => Ok(casting.columns),
        Err(message) => Err(Shortfall {
            message,
            nearness: casting.nearness(),
        }),
    }
}

/// The roles given so far. An error is a message about the headings.
struct Casting<'a> {
    table: &'a Table<'a>,
    layout: &'a Layout,
    columns: Columns,
}

impl Casting<'_> {
    fn cast(&mut self) -> Result<(), String> {
        for (&role, choices) in &self.layout.columns {
            self.take_named(role, choices)?;
        }
        // Once the job names enough columns, no other numbers are guessed at.
        let is_named = |role| role == Role::Year || self.layout.columns.contains_key(&role);
        let are_enough = self.layout.subject.is_given_by(is_named);
        for &role in self.layout.subject.roles() {
            let is_due = matches!(role, Role::Year | Role::Sex) || !are_enough;
            let is_needed = match role {
                Role::Low | Role::High => !self
                    .layout
                    .is_given_by(|own| self.columns.of(own).is_some()),
                _ => !role.is_limit() || self.lacks_errors(),
            };
            if is_due && is_needed && self.columns.of(role).is_none() {
                self.take_by_heading(role)?;
            }
        }
        if !self
            .layout
            .is_given_by(|role| self.columns.of(role).is_some())
        {
            return Err(self.what_is_lacking());
        }
        self.drop_foreign_errors();
        Ok(())
    }

    fn take_named(&mut self, role: Role, choices: &[Choice]) -> Result<(), String> {
        for choice in choices {
            let (column, key) = (self.named_column(role, choice)?, role.key());
            if self.columns.is_taken(column) {
                return Err(format!("the job names column {} twice", column + 1));
            }
            if roles::is_scaled(self.table.heading(column)) {
                let name = self.table.column_name(column);
                let question = format!("{name} is read as single animals for {key}; is it scaled?");
                self.columns.questions.push(question);
            }
            self.columns.by_role.entry(role).or_default().push(column);
        }
        Ok(())
    }

    fn named_column(&self, role: Role, choice: &Choice) -> Result<usize, String> {
        let name = match choice {
            Choice::Position(column) => return Ok(*column),
            Choice::Heading(name) => name,
        };
        match headed(self.table, name)[..] {
            [only] => Ok(only),
            [] => Err(format!(
                "no column has the heading {name:?}, which the job gives for {}; {}",
                role.key(),
                self.layout.how_to_name_columns()
            )),
            ref several => Err(self.which_of(role, several)),
        }
    }

    /// How a job would name a column: by its heading, if no other has that.
    fn reference(&self, column: usize) -> String {
        let heading = self.table.heading(column);
        match heading.is_empty() || headed(self.table, heading).len() > 1 {
            true => (column + 1).to_string(),
            false => quoted(heading),
        }
    }

    fn advice(&self, role: Role, column: usize) -> String {
        let part = format!("columns.{}", role.key());
        self.layout.advice(&part, &self.reference(column))
    }

    fn which_of(&self, role: Role, several: &[usize]) -> String {
        let numbers: Vec<String> = several.iter().map(|c| (c + 1).to_string()).collect();
        let mut message = format!(
            "{} columns could be {} ({}); for the first, {}",
            several.len(),
            role.key(),
            numbers.join(", "),
            self.advice(role, several[0])
        );
        if role.is_catch() {
            message += &format!(". To sum them, give the list [{}]", numbers.join(", "));
        }
        message
    }

    fn free_columns(&self) -> impl Iterator<Item = usize> {
        (0..self.table.headings.len()).filter(|&column| !self.columns.is_taken(column))
    }

    fn take_by_heading(&mut self, role: Role) -> Result<(), String> {
        let suiting = |column| Some((column, role.suited_by(self.table.heading(column))?));
        let mut suited: Vec<(usize, Sureness)> = self.free_columns().filter_map(suiting).collect();
        keep_if_any(&mut suited, |(column, _)| self.holds(role, *column));
        if role > Role::Estimate {
            keep_if_any(&mut suited, |(column, _)| {
                self.other_owner(*column).is_none()
            });
        }
        let Some(sureness) = suited.iter().map(|(_, sureness)| *sureness).max() else {
            return Ok(());
        };
        suited.retain(|(_, own)| *own == sureness);
        let found: Vec<usize> = suited.into_iter().map(|(column, _)| column).collect();
        let [column] = found[..] else {
            return Err(self.which_of(role, &found));
        };
        if role == Role::Sex && !self.can_read_sexes(column) {
            return Ok(());
        }
        self.question(role, column, sureness)?;
        self.columns.by_role.insert(role, vec![column]);
        Ok(())
    }

    /// Whether a column's cells are of the type that a role needs.
    fn holds(&self, role: Role, column: usize) -> bool {
        match role {
            Role::Year => self
                .table
                .column(column)
                .any(|cell| Dated::of(cell).is_some()),
            _ => self.table.has_numbers_in(column),
        }
    }

    fn can_read_sexes(&mut self, column: usize) -> bool {
        let year = self.columns.of(Role::Year).unwrap_or(0);
        let mut rows = self.table.lines.iter();
        let strange = rows.find(|row| {
            let is_dated = row.cells.get(year).and_then(Dated::of).is_some();
            is_dated && Role::of_sex(row.text(column)).is_none()
        });
        if let Some(row) = strange {
            self.columns.questions.push(format!(
                "the sex {:?} on line {} is not known, so that column is not read; write F, M or U",
                row.text(column),
                row.line.number
            ));
        }
        strange.is_none()
    }

    /// Asks about a heading that could mean something else.
    fn question(&mut self, role: Role, column: usize, sureness: Sureness) -> Result<(), String> {
        let (name, key) = (self.table.column_name(column), role.key());
        let rival = self.likely_estimate().filter(|_| role == Role::Estimate);
        let question = match (sureness, rival) {
            (Sureness::Sure, _) | (Sureness::Usual, None) => return Ok(()),
            (Sureness::Weak, None) => format!(
                "is {name} the {key}? It is read so, but that heading has other meanings; to \
                 confirm it, {}",
                self.advice(role, column)
            ),
            (_, Some(rival)) => format!(
                "is the estimate {name} or {}? For the second, {}",
                self.table.column_name(rival),
                self.advice(role, rival)
            ),
        };
        if sureness == Sureness::Weak && rival.is_some() {
            return Err(question);
        }
        self.columns.questions.push(question);
        Ok(())
    }

    /// A free column of numbers whose heading speaks of abundance.
    fn likely_estimate(&self) -> Option<usize> {
        self.free_columns().find(|&column| {
            let heading = self.table.heading(column);
            let has_role = |role: &Role| role.suited_by(heading).is_some();
            roles::speaks_of_abundance(heading)
                && !roles::speaks_of_calves(heading)
                && !Subject::Surveys.roles().iter().any(has_role)
                && self.table.has_numbers_in(column)
        })
    }

    /// A column of errors belongs to the nearest estimate on its left. This gives that, if it is
    /// not the one that is read.
    fn other_owner(&self, column: usize) -> Option<usize> {
        let estimate = self.columns.of(Role::Estimate)?;
        let is_an_estimate = |&other: &usize| {
            let heading = self.table.heading(other);
            let is_error = Role::Cv
                .suited_by(heading)
                .or(Role::Se.suited_by(heading))
                .is_some();
            let sounds_so = roles::speaks_of_abundance(heading) || roles::speaks_of_calves(heading);
            other == estimate || (sounds_so && !is_error && self.table.has_numbers_in(other))
        };
        (0..column)
            .rfind(is_an_estimate)
            .filter(|&owner| owner != estimate)
    }

    /// Whether some estimate has neither a CV nor an SE, so that limits would be of use.
    fn lacks_errors(&self) -> bool {
        let own = |role| {
            let is_named = self.layout.columns.contains_key(&role);
            self.columns
                .of(role)
                .filter(|&c| is_named || self.other_owner(c).is_none())
        };
        let (estimate, cv, se) = (
            self.columns.of(Role::Estimate),
            own(Role::Cv),
            own(Role::Se),
        );
        let is_given = |row: &SplitLine, column: Option<usize>| {
            let cell = column.and_then(|column| row.cells.get(column));
            cell.is_some_and(|cell| !cell.is_void() && !cell.text.starts_with('-'))
        };
        let is_unmet = |row| is_given(row, estimate) && !is_given(row, cv) && !is_given(row, se);
        self.layout.cv.is_none() && (cv.or(se).is_none() || self.table.lines.iter().any(is_unmet))
    }

    /// Leaves out the errors of another estimate, such as that of calves. If there are no others,
    /// they are kept with a question.
    fn drop_foreign_errors(&mut self) {
        let guessed =
            self.columns.by_role.iter().filter(|(role, _)| {
                **role > Role::Estimate && !self.layout.columns.contains_key(role)
            });
        let foreign: Vec<(Role, usize, usize)> = guessed
            .filter_map(|(&role, own)| Some((role, own[0], self.other_owner(own[0])?)))
            .collect();
        let is_own = |role| {
            self.columns.of(role).is_some() && foreign.iter().all(|(other, ..)| *other != role)
        };
        let has_own = self.layout.is_given_by(is_own);
        for (role, column, owner) in foreign {
            if has_own {
                self.columns.by_role.remove(&role);
                continue;
            }
            self.columns.questions.push(format!(
                "is {} the estimate's, or that of {}? It is read as the estimate's; to confirm \
                 that, {}",
                self.table.column_name(column),
                self.table.column_name(owner),
                self.advice(role, column)
            ));
        }
    }

    /// The first role that is lacking, with a column that could have it.
    fn what_is_lacking(&self) -> String {
        let has = |role| self.columns.of(role).is_some();
        let lacking = match self.layout.subject {
            _ if !has(Role::Year) => Role::Year,
            Subject::Catches if has(Role::Male) => Role::Female,
            Subject::Catches if has(Role::Female) => Role::Male,
            Subject::Catches => Role::Total,
            Subject::Surveys if !has(Role::Estimate) => Role::Estimate,
            Subject::Surveys => Role::Cv,
        };
        let could_be = |&column: &usize| {
            self.holds(lacking, column) && !roles::is_scaled(self.table.heading(column))
        };
        let likely = self.likely_estimate().filter(|_| lacking == Role::Estimate);
        let candidate = likely.into_iter().chain(self.free_columns()).find(could_be);
        let mut mend = match candidate {
            Some(column) => format!(
                "if {} is the {}, {}",
                self.table.column_name(column),
                lacking.key(),
                self.advice(lacking, column)
            ),
            None => self.layout.how_to_name_columns(),
        };
        if lacking == Role::Cv {
            mend += &format!(
                ". For one CV in all years, {}",
                self.layout.advice("cv", "0.25")
            );
        }
        format!(
            "these headings do not give {}; {mend}",
            self.layout.subject.wanted()
        )
    }

    /// How many headings speak of the wanted subject.
    fn nearness(&self) -> usize {
        let is_of_subject = |heading: &&String| {
            let has_role = |role: &Role| *role != Role::Year && role.suited_by(heading).is_some();
            let mut named = self.layout.columns.values().flatten();
            self.layout.subject.roles().iter().any(has_role)
                || named.any(|own| matches!(own, Choice::Heading(name) if is_same(heading, name)))
                || (self.layout.subject == Subject::Surveys && roles::speaks_of_abundance(heading))
        };
        self.table.headings.iter().filter(is_of_subject).count()
    }
}

/// Keeps the items that pass a test, unless none does.
fn keep_if_any<T>(items: &mut Vec<T>, test: impl Fn(&T) -> bool) {
    if items.len() > 1 && items.iter().any(&test) {
        items.retain(test);
    }
}
