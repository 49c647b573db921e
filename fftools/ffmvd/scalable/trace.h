/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * A bandwidth over time.
 */

#ifndef FFTOOLS_FFMVD_SCALABLE_TRACE_H
#define FFTOOLS_FFMVD_SCALABLE_TRACE_H

/** Each rate holds from its time until the next; the first also before its time. */
typedef struct Trace {
    struct TraceStep {
        double seconds, bit_rate;
    } * steps; ///< free with av_free()
    int count;
} Trace;

int trace_add(Trace *trace, double seconds, double bit_rate);

/**
 * Parse lines of "SECONDS RATE", or a table whose header names its columns and their units. The
 * text is overwritten.
 */
int trace_parse(Trace *trace, const char *path, char *text);

/** The bytes that it carries between two times. */
double trace_bytes(const Trace *trace, double start, double end);

#endif /* FFTOOLS_FFMVD_SCALABLE_TRACE_H */
