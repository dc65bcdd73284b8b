"""The external rules that test_cluster_edges.py and test_slurm.py share."""

import subprocess
from pathlib import Path

from support import LIFE, write

# An MPI program whose limit is the size of its world.
LINKS_MPI = r"""
#include <mpi.h>
#include <stdio.h>
int main(void) {
    int ranks, id = 0, c;
    MPI_Init(NULL, NULL);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    while ((c = getchar()) != EOF) {
        if (c != '\n') continue;
        printf("{\"id\": %d, \"limit\": %d}\n", ++id, ranks);
        fflush(stdout);
    }
    return MPI_Finalize();
}
""".lstrip()
# The rule gets none of Open MPI's settings from a launched run, and these keep it on this machine.
LOCAL_MPI = ["env", "OMPI_MCA_ess_singleton_isolated=1", "OMPI_MCA_pml=ob1", "OMPI_MCA_btl=self"]

# It notes its process id when first asked, and answers only once the file "go" exists.
WAITS_FOR_GO = """
id=0
while read -r request; do
  [ $id -gt 0 ] || echo $$ >> asked
  until [ -e go ]; do sleep 0.05; done
  id=$((id + 1))
  echo "{\\"id\\": $id, \\"limit\\": 1}"
done
"""


def job_with(*commands, timeout=20, replicates=4):
    """Writes a tiny job that has an external rule for each command."""
    text = f"replicates = {replicates}\n{LIFE}\n[history]\nabundance = 1000\ndepletion = 0.4\n"
    for number, command in enumerate(commands):
        text += f'[[sla]]\nname = "rule{number}"\nrule = "external"\ncommand = {command}\ntimeout = {timeout}\n'
    return write("job.toml", text)


def job_that_links_mpi():
    """Its rule's limit is the number of ranks that the rule's own MPI sees."""
    subprocess.run(["mpicc", write("rule.c", LINKS_MPI), "-o", "rule"], check=True)
    return job_with([*LOCAL_MPI, "./rule"])


def job_that_waits(timeout=20):
    return job_with(["sh", write("rule.sh", WAITS_FOR_GO)], timeout=timeout)


def process_ids(file):
    return [int(word) for word in Path(file).read_text().split()] if Path(file).exists() else []


def state(process):
    """The letter that ps shows: T for stopped, and Z for ended, whether reaped or not."""
    try:
        return Path(f"/proc/{process}/stat").read_text().rsplit(") ", 1)[1][0]
    except (FileNotFoundError, ProcessLookupError):
        return "Z"
