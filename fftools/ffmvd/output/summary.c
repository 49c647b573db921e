/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>
#include <stdio.h>

#include "summary.h"

void summary_begin(JsonDoc *json, const Options *o, const Reader *reader, const Progress *progress,
                   const char *path)
{
    int64_t repeated, dropped;

    progress_clear();
    reader_count_mismatches(reader, &repeated, &dropped);
    if (!o->json) {
        if (!o->quiet)
            fprintf(stderr, "Wrote %s: %" PRId64 " frame%s in %.1f s\n", path, progress->done,
                    progress->done == 1 ? "" : "s", progress_seconds(progress));
        return;
    }
    json_doc_open(json, NULL, '{');
    json_doc_text(json, "output", path);
    json_doc_number(json, "frames", progress->done);
    json_doc_number(json, "repeated_frames", repeated);
    json_doc_number(json, "dropped_frames", dropped);
    json_doc_number(json, "seconds", progress_seconds(progress));
}
