/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <glob.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "libavutil/avstring.h"
#include "libavutil/bprint.h"
#include "libavutil/mem.h"

#include "avformat.h"
#include "internal.h"
#include "mvd/raster.h"
#include "sequence.h"

#define DIGITS "0123456789"

#define GLOB_MARKS "*?[\\"
#define MARKER     1987654321 /* a number that shows where a pattern has its own */

#define EPOCH_DIGITS 10 /* of the seconds since 1970 */

/* Frames closer than this, in microseconds, have numbers with a dot in them, not times. */
#define MIN_STEP 2000

int ff_sequence_add(void *logctx, FFSequence *s, char *path, int64_t time)
{
    const FFSequenceFile file = {path, time};

    if (s->count == FF_SEQUENCE_MAX_FILES) {
        av_log(logctx, AV_LOG_ERROR, "The sequence is past the limit of %d files\n",
               FF_SEQUENCE_MAX_FILES);
        av_free(path);
        return AVERROR(EINVAL);
    }
    /* The array has room up to the next power of two. */
    if (path && !(s->count & (s->count - 1))) {
        FFSequenceFile *files = av_realloc_array(s->files, FFMAX(2 * s->count, 1), sizeof(file));

        if (!files) {
            av_free(path);
            return AVERROR(ENOMEM);
        }
        s->files = files;
    }
    if (!path)
        return AVERROR(ENOMEM);
    s->files[s->count++] = file;
    return 0;
}

void ff_sequence_free(FFSequence *s)
{
    for (int i = 0; i < s->count; i++)
        av_free(s->files[i].path);
    av_free(s->files);
    *s = (FFSequence){0};
}

enum FFSequenceKind ff_sequence_kind(const char *path, int sized)
{
    const enum AVCodecID id = ff_guess_image2_codec(path);

    if (av_match_ext(path, "npy,npz") || (id != AV_CODEC_ID_NONE && id != AV_CODEC_ID_RAWVIDEO))
        return FF_SEQUENCE_PICTURE;
    if (ff_raster_has_name(path) || (!sized && av_match_ext(path, FF_RASTER_TYPES)))
        return FF_SEQUENCE_RASTER;
    if (av_match_ext(path, "raw,yuv,bin,depth,gray,dat"))
        return sized ? FF_SEQUENCE_RAW : FF_SEQUENCE_UNSIZED;
    return FF_SEQUENCE_OTHER;
}

const char *ff_sequence_read_time(const char *text, int64_t *time, int *certain)
{
    const size_t whole  = strspn(text, DIGITS);
    const int dotted    = whole && text[whole] == '.' && av_isdigit(text[whole + 1]);
    const char *end     = text + whole + (dotted ? 1 + strspn(text + whole + 1, DIGITS) : 0);
    const int epoch     = *text == '1' && (whole == 13 || whole == 16 || whole == 19);
    const size_t wanted = (epoch ? EPOCH_DIGITS : whole) + 6;

    if (!whole || wanted > 18)
        return NULL;
    *time    = 0;
    *certain = epoch || dotted;
    for (size_t i = 0; i < wanted; i++) {
        text += text < end && *text == '.';
        *time = 10 * *time + (text < end ? *text++ - '0' : 0);
    }
    return end;
}

/* Runs of digits compare by their value, and letters without their case. */
static int compare_names(const void *first, const void *second)
{
    const char *paths[2] = {((const FFSequenceFile *)first)->path,
                            ((const FFSequenceFile *)second)->path};
    const char *a = paths[0], *b = paths[1];

    while (*a || *b) {
        size_t size = 1;
        int order   = av_tolower((uint8_t)*a) - av_tolower((uint8_t)*b);

        if (av_isdigit(*a) && av_isdigit(*b)) {
            a += strspn(a, "0");
            b += strspn(b, "0");
            size  = strspn(a, DIGITS);
            order = FFDIFFSIGN(size, strspn(b, DIGITS));
            order = order ? order : memcmp(a, b, size);
        }
        if (order)
            return order;
        a += size;
        b += size;
    }
    return strcmp(paths[0], paths[1]);
}

static int compare_times(const void *a, const void *b)
{
    return FFDIFFSIGN(((const FFSequenceFile *)a)->time, ((const FFSequenceFile *)b)->time);
}

int ff_sequence_sort_by_time(void *logctx, FFSequence *s)
{
    qsort(s->files, s->count, sizeof(*s->files), compare_times);
    for (int i = 1; i < s->count; i++) {
        if (s->files[i].time == s->files[i - 1].time) {
            av_log(logctx, AV_LOG_ERROR, "%s and %s have the same time\n", s->files[i - 1].path,
                   s->files[i].path);
            return AVERROR_INVALIDDATA;
        }
    }
    s->timed = 1;
    return 0;
}

/* Whether two names differ only in their numbers, and in how their type is spelled. */
static int are_of_a_kind(const char *a, const char *b)
{
    const char *ends[2] = {strrchr(a, '.'), strrchr(b, '.')};

    if (!ends[0] || !ends[1] || ff_guess_image2_codec(a) != ff_guess_image2_codec(b))
        return 0;
    while (a < ends[0] && b < ends[1]) {
        if (av_isdigit(*a) && av_isdigit(*b)) {
            a += strspn(a, DIGITS);
            b += strspn(b, DIGITS);
        } else if (av_tolower(*a++) != av_tolower(*b++)) {
            return 0;
        }
    }
    return a == ends[0] && b == ends[1];
}

/* Colours and depths often share a folder, and so do frames and a preview. Names that are all
 * unlike are no such mixture. */
static int check_kinds(void *logctx, const FFSequence *s)
{
    const int reach   = 8; /* the most kinds that take turns */
    const char *other = NULL;
    int repeats       = 0;

    for (int i = 1; i < s->count; i++) {
        if (!other && !are_of_a_kind(s->files[0].path, s->files[i].path))
            other = s->files[i].path;
        for (int j = FFMAX(i - reach, 0); j < i && !repeats; j++)
            repeats = are_of_a_kind(s->files[j].path, s->files[i].path);
    }
    if (!other || !repeats)
        return 0;
    av_log(logctx, AV_LOG_ERROR,
           "There are pictures of more than one kind, such as %s and %s; "
           "pick one kind with a quoted glob, or name the files in a list\n",
           s->files[0].path, other);
    return AVERROR_INVALIDDATA;
}

/* A time since 1970 may be anywhere in the name; any other has a dot, and ends the name. */
static int time_of_name(const char *path, int64_t *time)
{
    const char *name = av_basename(path), *type = strrchr(name, '.');

    for (const char *p = name; *(p += strcspn(p, DIGITS)); p += strspn(p, DIGITS)) {
        int certain;
        const char *end = ff_sequence_read_time(p, time, &certain);

        if (end && certain &&
            (strspn(p, DIGITS) >= EPOCH_DIGITS ||
             (end == type && (p == name || strchr("_-", p[-1])))))
            return 1;
    }
    return 0;
}

static int take_times(FFSequence *s)
{
    for (int i = 0; i < s->count; i++)
        if (!time_of_name(s->files[i].path, &s->files[i].time))
            return 0;
    qsort(s->files, s->count, sizeof(*s->files), compare_times);
    for (int i = 1; i < s->count; i++)
        if (s->files[i].time == s->files[i - 1].time)
            return 0;
    return s->count > 1 &&
           (s->files[s->count - 1].time - s->files[0].time) / (s->count - 1) >= MIN_STEP;
}

/* If the sorted names differ in one number, leaves it in `time` and returns its least step. */
static int64_t take_numbers(FFSequence *s)
{
    const char *first = s->files[0].path, *last = s->files[s->count - 1].path, *rest;
    int64_t step = INT64_MAX;
    size_t at    = 0;

    while (first[at] && first[at] == last[at])
        at++;
    while (at && av_isdigit(first[at - 1]))
        at--;
    rest = first + at + strspn(first + at, DIGITS);
    for (int i = 0; i < s->count; i++) {
        FFSequenceFile *file = &s->files[i];
        char *end;

        if (strncmp(file->path, first, at) != 0 || !av_isdigit(file->path[at]))
            return 0;
        file->time = strtoll(file->path + at, &end, 10);
        if (av_strcasecmp(end, rest) != 0)
            return 0;
        if (i)
            step = FFMIN(step, file->time - file[-1].time);
    }
    return FFMAX(step, 0);
}

static void find_gaps(FFSequence *s, int64_t step)
{
    for (int i = 1; i < s->count; i++) {
        const int64_t jump = s->files[i].time - s->files[i - 1].time;

        if (jump - step < step)
            continue;
        s->gaps_sum = 31 * (31 * s->gaps_sum + i) + (uint32_t)(jump / step);
        if (!s->nb_gaps++)
            s->first_gap = i;
    }
}

int ff_sequence_study_names(void *logctx, FFSequence *s)
{
    int64_t step;
    int ret;

    qsort(s->files, s->count, sizeof(*s->files), compare_names);
    if ((ret = check_kinds(logctx, s)) < 0)
        return ret;
    if (take_numbers(s) != 1 && (s->timed = take_times(s)))
        return 0;
    qsort(s->files, s->count, sizeof(*s->files), compare_names);
    if ((step = take_numbers(s)))
        find_gaps(s, step);
    return 0;
}

int ff_sequence_is_folder(const char *path)
{
    struct stat status;

    return !stat(path, &status) && S_ISDIR(status.st_mode);
}

static void add_literal(AVBPrint *pattern, const char *text, size_t size)
{
    for (size_t i = 0; i < size; i++)
        av_bprintf(pattern, "%s%c", strchr(GLOB_MARKS, text[i]) ? "\\" : "", text[i]);
}

/* Writes the glob for a name. Returns where in its matches a pattern has its number, or -1. */
static int make_glob(const char *path, AVBPrint *pattern)
{
    char name[PATH_MAX];
    const char *number;

    if (ff_sequence_is_folder(path)) {
        add_literal(pattern, path, strlen(path));
        av_bprintf(pattern, "%s*", path[strlen(path) - 1] == '/' ? "" : "/");
        return -1;
    }
    if (av_get_frame_filename(name, sizeof(name), path, MARKER) < 0 ||
        !(number = strstr(name, AV_STRINGIFY(MARKER)))) {
        av_bprintf(pattern, "%s", path);
        return -1;
    }
    add_literal(pattern, name, number - name);
    av_bprintf(pattern, "*");
    add_literal(pattern, number + sizeof(AV_STRINGIFY(MARKER)) - 1,
                strlen(number) + 1 - sizeof(AV_STRINGIFY(MARKER)));
    return (int)(number - name);
}

static int fits_pattern(const char *path, const char *pattern, int at)
{
    char name[PATH_MAX];

    /* The name may go on with digits. */
    for (int64_t number = 0; (size_t)at < strlen(path) && av_isdigit(path[at]); at++) {
        if ((number = 10 * number + path[at] - '0') > INT_MAX)
            break;
        if (av_get_frame_filename(name, sizeof(name), pattern, (int)number) >= 0 &&
            !strcmp(name, path))
            return 1;
    }
    return 0;
}

static int take_matches(void *logctx, FFSequence *s, const char *path, int sized,
                        const glob_t *found, int number_at)
{
    const char *stray        = NULL;
    enum FFSequenceKind kind = FF_SEQUENCE_UNSIZED;
    int nb_strays            = 0;

    for (size_t i = 0; i < found->gl_pathc; i++) {
        const enum FFSequenceKind own = ff_sequence_kind(found->gl_pathv[i], sized);

        kind = FFMAX(kind, own);
    }
    for (size_t i = 0; i < found->gl_pathc; i++) {
        const char *name = found->gl_pathv[i];
        int ret;

        if (number_at >= 0 && !fits_pattern(name, path, number_at))
            continue;
        if (ff_sequence_kind(name, sized) != kind || ff_sequence_is_folder(name)) {
            stray = nb_strays++ ? stray : name;
            continue;
        }
        if ((ret = ff_sequence_add(logctx, s, av_strdup(name), 0)) < 0)
            return ret;
    }
    if (!s->count) {
        av_log(logctx, AV_LOG_ERROR, "No images or arrays %s %s\n",
               ff_sequence_is_folder(path) ? "are in" : "match", path);
        return AVERROR(ENOENT);
    }
    if (stray)
        av_log(logctx, AV_LOG_WARNING, "Leaving out %s%s, as no picture\n", stray,
               nb_strays > 1 ? " and others" : "");
    return ff_sequence_study_names(logctx, s);
}

int ff_sequence_find(void *logctx, FFSequence *s, const char *path, int sized)
{
    glob_t found = {0};
    AVBPrint pattern;
    int ret, number_at;

    av_bprint_init(&pattern, 0, AV_BPRINT_SIZE_UNLIMITED);
    number_at = make_glob(path, &pattern);
    if (!av_bprint_is_complete(&pattern) ||
        glob(pattern.str, GLOB_NOSORT, NULL, &found) == GLOB_NOSPACE)
        ret = AVERROR(ENOMEM);
    else
        ret = take_matches(logctx, s, path, sized, &found, number_at);
    globfree(&found);
    av_bprint_finalize(&pattern, NULL);
    return ret;
}
