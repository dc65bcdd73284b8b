# shellcheck shell=bash
# What submit and the batch script share.

fail() {
  echo "error: $1" >&2
  exit 2
}

refuse_array() {
  fail "the tasks of a job array would all write one output; ask for more --ntasks, or submit once for each output"
}

refuse_heterogeneous() {
  fail "only the first part of a heterogeneous job would be used; ask for one part, whose nodes may differ in size"
}

# Reads the site's settings over the defaults beside the scripts, which are in folder $1.
load_site() {
  # shellcheck source=slurm/site.conf
  source "$1/site.conf"
  if [[ -n ${STRIKELIMIT_SITE:-} ]]; then
    [[ -r $STRIKELIMIT_SITE ]] || fail "cannot read $STRIKELIMIT_SITE, which STRIKELIMIT_SITE names"
    # shellcheck source=slurm/site.conf
    source "$STRIKELIMIT_SITE"
  fi
  # Module systems use variables that are not set.
  set +u
  load_modules
  set -u
}

# Prints the binary's full path: $STRIKELIMIT, else the one on PATH, else that of the checkout at $1.
find_binary() {
  local found
  if [[ -n ${STRIKELIMIT:-} ]]; then
    found=$(type -P -- "$STRIKELIMIT") || fail "STRIKELIMIT is $STRIKELIMIT, which is not a program"
  else
    found=$(type -P strikelimit || type -P -- "${CARGO_TARGET_DIR:-$1/target}/release/strikelimit") ||
      fail "cannot find strikelimit; put it on PATH, set STRIKELIMIT to its path, or run: cargo build --release"
  fi
  realpath -s -- "$found"
}

# Takes the options for strikelimit. Only a search has --vary.
command_for() {
  local option command=run
  for option in "$@"; do
    [[ $option != --vary && $option != --vary=* ]] || command=optimise
  done
  echo "$command"
}
