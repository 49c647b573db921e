/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/macros.h"
#include "libavutil/mem.h"

#include "../options/options.h"
#include "../util/errors.h"

#include "trace.h"

#define MAX_COLUMNS 64
#define MAX_LINE    4096
#define DIGITS      "0123456789"

typedef struct Row {
    char text[MAX_LINE + 1];
    const char *cells[MAX_COLUMNS];
    int count;
} Row;

typedef struct Columns {
    int time, rate;
    int count;            ///< in the header; 0 without one
    double seconds, bits; ///< in a unit of time, and of rate
} Columns;

int trace_add(Trace *trace, double seconds, double bit_rate)
{
    const struct TraceStep step = {seconds, bit_rate};

    return av_dynarray2_add((void **)&trace->steps, &trace->count, sizeof(step),
                            (const uint8_t *)&step)
               ? 0
               : AVERROR(ENOMEM);
}

/* The first of these that a line has outside quotes parts its cells. */
static char find_separator(const char *line)
{
    for (const char *separator = ";\t,"; *separator; separator++) {
        int quoted = 0;

        for (const char *p = line; *p; p++)
            if (!(quoted ^= *p == '"') && *p == *separator)
                return *separator;
    }
    return ' ';
}

/* Drops quotes, the spaces around cells, and empty cells at the end. */
static void split(Row *row, const char *line, char separator)
{
    char *to   = row->text;
    int quoted = 0, count = 0;

    row->count = 0;
    while (count < MAX_COLUMNS) {
        char *cell = to;

        for (line += strspn(line, " "); *line && (quoted || *line != separator); line++) {
            quoted ^= *line == '"';
            if (*line != '"' && (to > cell || !av_isspace(*line)))
                *to++ = *line;
        }
        while (to > cell && av_isspace(to[-1]))
            to--;
        *to++               = 0;
        row->cells[count++] = cell;
        row->count          = *cell ? count : row->count;
        if (!*line++)
            break;
    }
}

/* What a word such as kbps or MB/s multiplies a rate by; 0 if it is no unit. */
static double rate_unit(const char *word)
{
    const char *prefix = *word ? strchr("kmg", av_tolower(*word)) : NULL;
    const char *rest   = word + !!prefix;
    const double size  = prefix ? pow(1000, 3 - (double)strlen(prefix + 1)) : 1;

    if (!strcmp(rest, "B") || !strcmp(rest, "Bps") || av_match_name(rest, "byte,bytes"))
        return 8 * size;
    return av_match_name(rest, "b,bps,bit,bits,bitps") ? size : 0;
}

static double time_unit(const char *word)
{
    static const struct {
        const char *names;
        double seconds;
    } units[] = {
        {"s,sec,secs,second,seconds", 1}, {"ms,msec,millis,milliseconds", 1e-3},
        {"us,usec,microseconds", 1e-6},   {"ns,nanoseconds", 1e-9},
        {"min,mins,minute,minutes", 60},  {"h,hour,hours", 3600},
    };

    for (size_t i = 0; i < FF_ARRAY_ELEMS(units); i++)
        if (av_match_name(word, units[i].names))
            return units[i].seconds;
    return 0;
}

/* The first unit among the words of a name such as "Rate (kbit/s)" or "timeMs"; else 0. */
static double find_unit(const char *name, double (*unit_of)(const char *word))
{
    while (*name) {
        char word[16];
        size_t length = 0;

        while (av_isgraph(name[length]) && av_tolower(name[length]) != av_toupper(name[length]) &&
               !(length > 2 && name[length] <= 'Z' && name[length - 1] >= 'a'))
            length++;
        av_strlcpy(word, name, FFMIN(length + 1, sizeof(word)));
        if (length && unit_of(word))
            return unit_of(word);
        name += FFMAX(length, 1);
    }
    return 0;
}

static int names_rate(const char *name)
{
    return av_stristr(name, "rate") || av_stristr(name, "bandwidth") ||
           av_stristr(name, "throughput") || find_unit(name, rate_unit);
}

static int names_time(const char *name)
{
    return av_stristr(name, "time") || !av_strcasecmp(name, "t") || find_unit(name, time_unit);
}

static int is_number(const char *cell)
{
    return strspn(cell, DIGITS ".+-") > 0;
}

/* Returns 1 for a header, 0 for any other row, or -1 if several columns could be the ones. */
static int parse_header(Columns *columns, const Row *row)
{
    int time = 0, rate = 1, times = 0, rates = 0;

    for (int i = 0; i < row->count; i++) {
        if (is_number(row->cells[i]))
            return 0;
        if (names_rate(row->cells[i])) {
            rate = i;
            rates++;
        } else if (names_time(row->cells[i])) {
            time = i;
            times++;
        }
    }
    /* Only a row that names a rate, such as one of units, replaces a header. */
    if (columns->count && !rates)
        return 0;
    if (row->count == 2 && times + rates < 2) {
        time = times ? time : !rate;
        rate = !time;
    } else if (times != 1 || rates != 1) {
        return times && rates ? -1 : 0;
    }
    *columns = (Columns){time, rate, row->count, find_unit(row->cells[time], time_unit),
                         find_unit(row->cells[rate], rate_unit)};
    columns->seconds += !columns->seconds;
    columns->bits += !columns->bits;
    return 1;
}

/* Drops spaces, and makes a decimal comma a point. Returns 0 for such as 1,500, which may be
 * either. */
static int tidy_number(char *to, const char *cell)
{
    const size_t whole = strspn(cell, DIGITS);

    if (cell[whole] == ',' && whole <= 3 && *cell != '0' && strspn(cell + whole + 1, DIGITS) == 3)
        return 0;
    for (; *cell; cell++)
        if (*cell != ' ')
            *to++ = *cell == ',' ? '.' : *cell;
    *to = 0;
    return 1;
}

/* Returns NULL, or what is wrong with the row. */
static const char *parse_step(struct TraceStep *step, const Columns *columns, const Row *row)
{
    const char *fault = columns->count ? "this row has no time and rate in the header's columns"
                                       : "this line is not 'SECONDS RATE', such as '2.5 800k'";
    char time[MAX_LINE + 1], rate[MAX_LINE + 1], *end;

    if (row->count <= FFMAX(columns->time, columns->rate) || row->count > FFMAX(columns->count, 2))
        return fault;
    if (!tidy_number(time, row->cells[columns->time]) ||
        !tidy_number(rate, row->cells[columns->rate]))
        return "a comma before three digits may part thousands or decimals; write the number without it";
    step->seconds = strtod(time, &end) * columns->seconds;
    if (*end || !*time || !(step->seconds >= 0 && step->seconds < 1e9))
        return fault;
    /* A cell's own unit comes before the header's. */
    step->bit_rate = strtod(rate, &end) * columns->bits;
    if (*end)
        step->bit_rate = parse_bit_rate(rate);
    return step->bit_rate >= 1 && step->bit_rate <= 1e12 ? NULL : fault;
}

/* Two bare words may be parted by any mix of separators. */
static int split_words(Row *row, const char *line)
{
    char *rest = NULL;

    av_strlcpy(row->text, line, sizeof(row->text));
    for (row->count = 0; row->count < 3; row->count++)
        if (!(row->cells[row->count] = av_strtok(row->count ? NULL : row->text, " \t,;", &rest)))
            break;
    return row->count == 2 && !strchr(line, '"');
}

typedef struct Parser {
    const char *path;
    int line;
    int title; ///< the first line of words above the header, or 0
    Columns columns;
} Parser;

static int refuse(const Parser *p, int line, const char *cause)
{
    return FAIL(AVERROR_INVALIDDATA, "%s:%d: %s", p->path, line, cause);
}

static int parse_line(Trace *trace, Parser *p, const char *line)
{
    struct TraceStep step;
    const char *fault;
    int header;
    Row row;

    if (strlen(line) > MAX_LINE)
        return refuse(p, p->line, "this line is past the limit of 4096 bytes");
    if (p->columns.count > 2 || !split_words(&row, line))
        split(&row, line, find_separator(line));
    if (!row.count)
        return 0;
    if (!trace->count && (header = parse_header(&p->columns, &row)))
        return header > 0
                   ? 0
                   : refuse(p, p->line,
                            "several columns could be the time or the rate; keep one of each");
    if (!trace->count && !p->columns.count && !is_number(row.cells[0])) {
        p->title = p->title ? p->title : p->line;
        return 0;
    }
    if (p->title && !p->columns.count)
        return refuse(p, p->title,
                      "this line is not 'SECONDS RATE', nor a header that names a time and a rate");
    if ((fault = parse_step(&step, &p->columns, &row)))
        return refuse(p, p->line, fault);
    if (trace->count && step.seconds <= trace->steps[trace->count - 1].seconds)
        return refuse(p, p->line, "the times must rise");
    return trace_add(trace, step.seconds, step.bit_rate);
}

/* A spreadsheet writes its errors with a # too. They are left in, to be refused. */
static void cut_comment(char *line)
{
    static const char *const errors[] = {"#N/A",  "#DIV/0!", "#NAME?", "#NULL!",
                                         "#NUM!", "#REF!",   "#VALUE!"};
    char *mark                        = line + strcspn(line, "#");

    for (size_t i = 0; i < FF_ARRAY_ELEMS(errors); i++)
        if (av_strstart(mark, errors[i], NULL))
            return;
    *mark = 0;
}

int trace_parse(Trace *trace, const char *path, char *text)
{
    Parser p = {path, 1, 0, {0, 1, 0, 1, 1}};
    int ret;

    for (; text; p.line++) {
        char *line = text;

        if ((text = strchr(text, '\n')))
            *text++ = 0;
        cut_comment(line);
        if ((ret = parse_line(trace, &p, line)) < 0)
            return ret;
    }
    return trace->count ? 0 : FAIL(AVERROR_INVALIDDATA, "%s has no rates", path);
}

double trace_bytes(const Trace *trace, double start, double end)
{
    double bits = 0;

    for (int i = 0; i < trace->count; i++) {
        const double from = i ? FFMAX(trace->steps[i].seconds, start) : start;
        const double to   = i + 1 < trace->count ? FFMIN(trace->steps[i + 1].seconds, end) : end;

        bits += FFMAX(to - from, 0) * trace->steps[i].bit_rate;
    }
    return bits / 8;
}
