/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * ffmvd report
 */

#include <stdio.h>
#include <stdlib.h>

#include "libavutil/avstring.h"

#include "fftools/ffmvd/bench/results.h"
#include "../output/atomic_file.h"
#include "../input/source.h"
#include "fftools/ffmvd/report/report.h"
#include "fftools/ffmvd/util/errors.h"

#include "verbs.h"

static int add_bench(JsonDoc *json, const char *path)
{
    static const char *const keys[] = {"codec", "scenes", "groups"};
    json_t *bench                   = NULL;
    int ret                         = json_doc_load(&bench, path);

    if (ret < 0)
        return ret;
    if (!json_array_size(json_object_get(bench, "scenes"))) {
        ret = FAIL(AVERROR_INVALIDDATA, "%s is not the output of 'ffmvd bench --json'", path);
        goto end;
    }
    if (json_doc_get_number(bench, "version") != RESULTS_VERSION) {
        ret = FAIL(AVERROR(ENOTSUP), "%s has format version %g, and this ffmvd reads version %d",
                   path, json_doc_get_number(bench, "version"), RESULTS_VERSION);
        goto end;
    }
    for (size_t i = 0; i < FF_ARRAY_ELEMS(keys); i++)
        if (json_object_get(bench, keys[i]))
            json_doc_add(json, keys[i], json_incref(json_object_get(bench, keys[i])));
end:
    json_decref(bench);
    return ret;
}

static int make_report(json_t **report, const Options *o)
{
    const int bench = !source_is_given(&o->source);
    JsonDoc json    = {0};
    int ret;

    json_doc_open(&json, NULL, '{');
    json_doc_number(&json, "version", REPORT_VERSION);
    json_doc_text(&json, "kind", bench ? "bench" : "file");
    json_doc_text(&json, "file", o->input);
    ret = bench ? add_bench(&json, o->input) : compare_with_source(&json, o);
    return json_doc_take(&json, report) < 0 && ret >= 0 ? AVERROR(ENOMEM) : ret;
}

static int write_report(const json_t *report, AtomicFile *staging, const Options *o)
{
    const int as_json = o->output && av_match_ext(o->output, "json");
    char *text        = o->json || as_json ? json_doc_dump(report) : NULL;
    AVBPrint page;
    int ret = 0;

    av_bprint_init(&page, 0, AV_BPRINT_SIZE_UNLIMITED);
    if (o->output && !as_json)
        page_write(&page, report);
    if (!av_bprint_is_complete(&page) || (!text && (o->json || as_json)))
        ret = AVERROR(ENOMEM);
    else if (o->output)
        ret = atomic_file_write(staging, as_json ? text : page.str);
    if (ret < 0)
        goto end;
    if (text && o->json)
        puts(text);
    else if (!o->quiet)
        fprintf(stderr, "Wrote %s\n", o->output);
end:
    av_bprint_finalize(&page, NULL);
    free(text);
    return ret;
}

int verb_report(const Options *o)
{
    AtomicFile staging = {0};
    json_t *report     = NULL;
    int ret;

    if (!o->input || (!source_is_given(&o->source) && av_match_ext(o->input, "mkv,mp4,mov")))
        return FAIL(
            ERROR_USAGE,
            "Give a coded file with the -t and -d that it was made from, or the output of 'ffmvd bench --json'");
    if (!o->output && !o->json)
        return FAIL(ERROR_USAGE, "Give -o REPORT.html, or --json");
    ret = o->output ? atomic_file_open(&staging, o->output, 0, o) : 0;
    if (ret >= 0 && (ret = make_report(&report, o)) >= 0)
        ret = write_report(report, &staging, o);
    json_decref(report);
    atomic_file_close(&staging);
    return ret;
}
