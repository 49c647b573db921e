/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Parsing options, and printing their help.
 */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/avutil.h"
#include "libavutil/parseutils.h"

#include "fftools/ffmvd/util/errors.h"

#include "options.h"

#define AT(field) offsetof(Options, field)
/* clang-format off */
static const Option general_table[] = {
    { "--start", NULL, "TIME", OPTION_TIME, VERB_ENCODE | VERB_DECODE | VERB_RENDER, AT(source.start), 0, 0, "pass over this many seconds, or [HH:]MM:SS, of the input and its audio" },
    { "--scale", NULL, "WxH|FACTOR", OPTION_STRING, VERBS_ENCODING | VERB_DECODE | VERB_RENDER, AT(source.scale), 0, 0, "scale the input's views, with their cameras" },
    { "--rung", NULL, "N", OPTION_INTEGER, VERB_ENCODE | VERB_DECODE | VERB_RENDER | VERB_INFO, AT(source.rung), 0, 1000, "which rung of a playlist, from 0 for the best [0]" },
    { "--view", NULL, "N", OPTION_INTEGER, VERB_DECODE, AT(view), 0, MAX_VIEWS - 1, "which view, from 0 [0]" },
    { "--metres", NULL, NULL, OPTION_FLAG, VERB_DECODE, AT(metres), 0, 0, "write the depth as floats in metres, with NaN at holes" },
    { "--trace", NULL, "FILE", OPTION_STRING, VERB_EXTRACT, AT(extract.trace), 0, 0, "in place of --bitrate: lines of 'SECONDS RATE', followed GOP by GOP" },
    { "--depth-share", NULL, "SHARE", OPTION_NUMBER, VERB_EXTRACT, AT(extract.depth_share), 0, 1, "give depth this share of the enhancement bytes [by the model]" },
    { "--order", NULL, "views|mse", OPTION_CHOICE, VERB_EXTRACT, AT(extract.order), 0, 0, "rank depth packets by the rendered views, or by their own error [views]" },
    { "--try", NULL, "'OPTIONS'", OPTION_STRINGS, VERB_BENCH, AT(tries), 0, 0, "a set of coding options to measure; repeat it to compare several" },
    { "--anchor", NULL, "'OPTIONS'", OPTION_STRING, VERB_BENCH, AT(anchor), 0, 0, "measure against these coding options [the stock encoder]" },
    { "--points", NULL, "A,B,...", OPTION_NUMBERS, VERB_BENCH, AT(points), 6, 51, "depth CRFs of the curves [22,28,34,40]" },
    { "--measure", NULL, "paired|UC_D|CC_T_SQ|CC_T_DQ|whole", OPTION_CHOICE, VERB_BENCH, AT(measure), 0, 0, "texture CRF for the total rate: depth's - 5; no total (quick); depth's; 20; or whole files against simulcast [paired; whole with options for textures]" },
    { "--data", NULL, "DIR", OPTION_STRING, VERB_BENCH, AT(data), 0, 0, "folder that the list's paths start from [the list's own]" },
    { "--work", NULL, "DIR", OPTION_STRING, VERB_FARM, AT(farm.folder), 0, 0, "folder for the chunks, which every worker must see [the output's or list's name + .farm]" },
    { "--workers", "-j", "N", OPTION_INTEGER, VERB_FARM, AT(farm.workers), 1, 100000, "chunks at once [the CPUs; with --slurm, no limit]" },
    { "--chunk", NULL, "FRAMES", OPTION_INTEGER, VERB_FARM, AT(farm.chunk), 8, 1e9, "frames in a chunk [250, rounded up to whole GOPs]" },
    { "--slurm", NULL, NULL, OPTION_FLAG, VERB_FARM, AT(farm.slurm), 0, 0, "submit a job array and a dependent join, in place of GNU Parallel" },
    { "--sbatch", NULL, "OPTION", OPTION_STRINGS, VERB_FARM, AT(farm.sbatch), 0, 0, "pass this to sbatch, such as --sbatch=--partition=video; may be repeated" },
    { "--detach", NULL, NULL, OPTION_FLAG, VERB_FARM, AT(farm.detach), 0, 0, "with --slurm: return once the jobs are submitted" },
    { "--status", NULL, NULL, OPTION_FLAG, VERB_FARM, AT(farm.status), 0, 0, "only show how far the work in --work is" },
    { "--task", NULL, "N", OPTION_INTEGER, VERB_FARM, AT(farm.task), 0, 1e9, "what a worker runs: code this chunk of the plan in --work" },
    { "--join", NULL, NULL, OPTION_FLAG, VERB_FARM, AT(farm.join), 0, 0, "and what runs last: join every job whose chunks are complete" },
    { "--output", "-o", "FILE", OPTION_STRING, VERBS_ENCODING | VERB_RENDER | VERB_EXTRACT, AT(output), 0, 0, "the extension picks the format; - is standard output" },
    { "--output", "-o", "FILE", OPTION_STRING, VERB_REPORT, AT(output), 0, 0, "the page, or JSON if it ends in .json" },
    { "--overwrite", "-y", NULL, OPTION_FLAG, VERBS_WRITING, AT(overwrite), 0, 0, "replace existing files" },
    { "--threads", NULL, "N", OPTION_INTEGER, (VERBS_WRITING | VERB_BENCH) & ~(VERB_EXTRACT | VERB_FARM), AT(threads), 0, 256, "threads for each codec and filter [0: by the CPU]" },
    { "--threads", NULL, "N", OPTION_INTEGER, VERB_FARM, AT(threads), 1, 256, "threads for each codec and filter of a worker [1]" },
    { "--json", NULL, NULL, OPTION_FLAG, VERBS_ALL, AT(json), 0, 0, "print the result as JSON" },
    { "--quiet", "-q", NULL, OPTION_FLAG, VERBS_ALL, AT(quiet), 0, 0, "no progress, warnings or summary" },
    { "--verbose", "-v", NULL, OPTION_FLAG, VERBS_ALL, AT(verbose), 0, 0, "show the libraries' messages too" },
    { "--help", "-h", NULL, OPTION_FLAG, VERBS_ALL, AT(help), 0, 0, "show this" },
    { 0 },
};
/* clang-format on */

/* In the order of the help. */
static const struct Group {
    const Option *table;
    size_t offset;
} groups[] = {
    {source_table, AT(source)},
    {render_table, AT(render)},
    {coding_table, AT(coding)},
    {general_table, 0},
};

/* An option, and where its value lies in an Options. */
typedef struct Match {
    const Option *option;
    size_t offset;
} Match;

Options options_default(void)
{
    return (Options){
        .source  = source_defaults,
        .coding  = coding_defaults,
        .measure = UNSET,
        .extract = {.depth_share = NAN},
        .farm    = {.workers = NAN, .chunk = NAN, .task = NAN},
        .render  = render_defaults,
    };
}

double parse_bit_rate(const char *text)
{
    char *end;
    double rate        = strtod(text, &end);
    const char *prefix = end != text && *end ? strchr("kmg", av_tolower(*end)) : NULL;

    if (prefix) {
        rate *= *prefix == 'k' ? 1e3 : *prefix == 'm' ? 1e6 : 1e9;
        end++;
    }
    return (!*end || av_match_name(end, "bps,b/s,bit/s")) && rate >= 1 && rate <= 1e12 ? rate : NAN;
}

static int parse_choice(const Option *option, const char *text, int *choice)
{
    const char *p = option->value;

    for (*choice = 0; *p; ++*choice) {
        const size_t length = strcspn(p, "|");

        if (strlen(text) == length && !av_strncasecmp(p, text, length))
            return 0;
        p += length + !!p[length];
    }
    return FAIL(ERROR_USAGE, "%s takes %s, not '%s'", option->name, option->value, text);
}

static int parse_numbers(const Option *option, const char *text, Numbers *list)
{
    const int least = option->type == OPTION_PAIR ? 2 : 1,
              most  = option->type == OPTION_NUMBERS ? MAX_LIST : least;
    const char *p   = text;
    char *end;

    for (list->count = 0; list->count < most; p = end + 1) {
        const double value = strtod(p, &end);

        if (end == p || !(value >= option->min && value <= option->max) ||
            (option->type == OPTION_INTEGER && value != floor(value)))
            break;
        list->items[list->count++] = value;
        if (!*end && list->count >= least)
            return 0;
        if (*end != (option->type == OPTION_PAIR ? ':' : ','))
            break;
    }
    return FAIL(ERROR_USAGE, "%s takes %s, %s from %g to %g, not '%s'", option->name, option->value,
                option->type == OPTION_INTEGER ? "a whole number"
                : most > 1                     ? "numbers"
                                               : "a number",
                option->min, option->max, text);
}

static int parse_time(const Option *option, const char *text, double *seconds)
{
    int64_t time;

    if (av_parse_time(&time, text, 1) < 0 || time < 0 || time > INT64_MAX / 4)
        return FAIL(ERROR_USAGE, "%s takes seconds, or a time such as 1:02:30.5, not '%s'",
                    option->name, text);
    *seconds = (double)time / AV_TIME_BASE;
    return 0;
}

static int set_value(void *field, const Option *option, const char *text)
{
    Strings *strings = field;
    AVRational *rate = field;
    Numbers one      = {0};
    int ret;

    switch (option->type) {
    case OPTION_FLAG:
        *(int *)field = 1;
        return 0;
    case OPTION_STRING:
        *(const char **)field = text;
        return 0;
    case OPTION_STRINGS:
        if (strings->count == MAX_LIST)
            return FAIL(ERROR_USAGE, "%s can be given at most %d times", option->name, MAX_LIST);
        strings->items[strings->count++] = text;
        return 0;
    case OPTION_RATE:
        return av_parse_video_rate(rate, text) >= 0
                   ? 0
                   : FAIL(ERROR_USAGE, "%s takes a rate such as 30 or 30000/1001, not '%s'",
                          option->name, text);
    case OPTION_BIT_RATE:
        return isnan(*(double *)field = parse_bit_rate(text))
                   ? FAIL(ERROR_USAGE, "%s takes bits a second, such as 2.5M or 800k, not '%s'",
                          option->name, text)
                   : 0;
    case OPTION_TIME:
        return parse_time(option, text, field);
    case OPTION_CHOICE:
        return parse_choice(option, text, field);
    case OPTION_NUMBERS:
    case OPTION_PAIR:
        return parse_numbers(option, text, field);
    default:
        ret              = parse_numbers(option, text, &one);
        *(double *)field = one.items[0];
        return ret;
    }
}

static int is_named(const char *name, const char *word, size_t length)
{
    return name && strlen(name) == length && !strncmp(word, name, length);
}

static int find_option(enum Verb verb, const char *word, Match *found)
{
    const size_t length = strcspn(word, "=");
    int elsewhere       = 0;

    for (const struct Group *group = groups; group < groups + FF_ARRAY_ELEMS(groups); group++) {
        for (const Option *option = group->table; option->name; option++) {
            if (!is_named(option->name, word, length) && !is_named(option->alias, word, length))
                continue;
            *found = (Match){option, group->offset + option->offset};
            if (option->verbs & verb)
                return 0;
            elsewhere = 1;
        }
    }
    return FAIL(ERROR_USAGE,
                elsewhere ? "The option %.*s does not apply here" : "There is no option %.*s",
                (int)length, word);
}

int options_parse(Options *o, enum Verb verb, int argc, char *const *argv)
{
    uint8_t seen[sizeof(*o)] = {0}; /* by the offset of the value */

    for (int i = 0; i < argc; i++) {
        const char *word = argv[i], *equals = strchr(word, '='), *value = "";
        const Option *option;
        Match match;
        int ret;

        if (word[0] != '-' || !word[1]) {
            if (o->input || verb & (VERB_ENCODE | VERB_SCENE | VERB_TRY | VERB_JOB))
                return FAIL(ERROR_USAGE, "Unexpected argument '%s'", word);
            o->input = word;
            continue;
        }
        if ((ret = find_option(verb, word, &match)) < 0)
            return ret;
        option = match.option;
        if (option->type == OPTION_FLAG && equals)
            return FAIL(ERROR_USAGE, "%s takes no value", option->name);
        if (option->type != OPTION_FLAG) {
            if (!equals && i + 1 == argc)
                return FAIL(ERROR_USAGE, "%s needs a value: %s", word, option->value);
            if (option->type != OPTION_STRINGS && seen[match.offset]++)
                return FAIL(ERROR_USAGE, "%s is given twice", option->name);
            value = equals ? equals + 1 : argv[++i];
        }
        if ((ret = set_value((uint8_t *)o + match.offset, option, value)) < 0)
            return ret;
    }
    return 0;
}

int options_select(enum Verb verb, enum Verb subset, int argc, char *const *argv,
                   const char **words)
{
    int count = 0;

    for (int i = 0; i < argc; i++) {
        Match match;
        int last;

        if (argv[i][0] != '-' || !argv[i][1] || find_option(verb, argv[i], &match) < 0)
            continue;
        last = i + (match.option->type != OPTION_FLAG && !strchr(argv[i], '='));
        for (int j = i; j <= last && match.option->verbs & subset; j++, count++)
            if (words)
                words[count] = argv[j];
        i = last;
    }
    return count;
}

void options_print_help(enum Verb verb)
{
    for (const struct Group *group = groups; group < groups + FF_ARRAY_ELEMS(groups); group++) {
        for (const Option *option = group->table; option->name; option++) {
            char left[128];

            snprintf(left, sizeof(left), "%s%s%s %s", option->alias ? option->alias : "",
                     option->alias ? ", " : "", option->name, option->value ? option->value : "");
            if (option->verbs & verb)
                printf("  %-27s %s\n", left, option->help);
        }
    }
}
