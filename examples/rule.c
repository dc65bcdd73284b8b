/* A Strike Limit Algorithm in C: here, PBR. Change strike_limit(), and leave the rest.
 *
 *   cc -O2 rule.c -o rule -lm
 *
 *   [[sla]]
 *   name = "mine"
 *   rule = "external"
 *   command = ["./rule"]
 *   protocol = 2
 *   parameters = { recovery_factor = 0.5 }
 *
 * If the rule keeps anything from one call to the next, add stateful = true. Print only to stderr.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct survey {
    double year, estimate, cv;
    double multiplier; /* What one sighting would have given, if the estimate is 0; else -1. */
};

struct seen {
    int is_first; /* Whether this is the first limit of a replicate. */
    int year, block_years;
    double need; /* Animals a year, or -1 if need is unlimited. */
    double previous_limit;
    int catch_years, survey_count;
    const double *catches;        /* Up to last year, oldest first. */
    const struct survey *surveys; /* Oldest first. */
};

static double parameter(const char *name);

/* Gives the yearly limit for the block that starts in seen->year. */
static double strike_limit(const struct seen *seen) {
    if (seen->survey_count == 0) return 0;
    const struct survey *latest = &seen->surveys[seen->survey_count - 1];
    double n_min = latest->estimate * exp(-0.842 * sqrt(log1p(latest->cv * latest->cv)));
    return parameter("recovery_factor") * 0.5 * 0.04 * n_min;
}

/* ---- The rest talks to strikelimit. ---- */

enum { MOST_SLOTS = 64, CATCHES = 0, SURVEYS = 1, KEPT_LISTS = 2 };

static void fail(const char *why, const char *name) {
    fprintf(stderr, "%s%s\n", why, name);
    exit(1);
}

static double parameter(const char *name) {
    char variable[256];
    snprintf(variable, sizeof variable, "STRIKELIMIT_PARAMETER_%s", name);
    const char *text = getenv(variable);
    if (!text) fail("the SLA's parameters have no number called ", name);
    return atof(text);
}

static double *resized(double *numbers, size_t count) {
    numbers = realloc(numbers, (count + 1) * sizeof *numbers);
    if (!numbers) fail("out of memory", "");
    return numbers;
}

/* Brings a slot's lists up to date from the question at *next, and moves past it. */
static struct seen read_question(const double **next, double *lists[KEPT_LISTS]) {
    const double *about = *next, *at = about + 7;
    size_t lengths[KEPT_LISTS] = {0};
    for (int list = 0; list < about[6]; list++) {
        size_t kept = (size_t)at[0], added = (size_t)at[1];
        if (list < KEPT_LISTS) {
            lengths[list] = kept + added;
            lists[list] = resized(lists[list], kept + added);
            memcpy(lists[list] + kept, at + 2, added * sizeof *at);
        }
        at += 2 + added;
    }
    *next = at;
    return (struct seen){
        .is_first = (int)about[0],
        .year = (int)about[2],
        .block_years = (int)about[3],
        .need = about[4],
        .previous_limit = about[5],
        .catch_years = (int)lengths[CATCHES],
        .survey_count = (int)lengths[SURVEYS] / 4,
        .catches = lists[CATCHES],
        .surveys = (const struct survey *)lists[SURVEYS],
    };
}

int main(void) {
    static double *slots[MOST_SLOTS][KEPT_LISTS];
    double count, *numbers = NULL;
    if (!getenv("STRIKELIMIT_PROTOCOL")) fail("add protocol = 2 to this rule's [[sla]]", "");
    while (fread(&count, sizeof count, 1, stdin) == 1) {
        numbers = resized(numbers, (size_t)count);
        if (fread(numbers, sizeof count, (size_t)count, stdin) != (size_t)count) break;
        const double *next = numbers + 2 + (size_t)numbers[1];
        int questions = (int)*next++;
        printf("%.0f", numbers[0]);
        for (int slot = 0; slot < questions; slot++) {
            struct seen seen = read_question(&next, slots[slot]);
            printf(" %.17g", strike_limit(&seen));
        }
        printf("\n");
        fflush(stdout);
    }
    free(numbers);
    return 0;
}
