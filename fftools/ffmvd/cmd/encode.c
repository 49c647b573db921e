/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "../encode/job.h"
#include "../output/summary.h"

#include "verbs.h"

static void print_sizes(const Job *j)
{
    const Pass *e                = &j->encode;
    const char *const *converted = j->outcome.converted;
    char depth[128]              = "lossless";

    if (j->coding.max_error)
        snprintf(depth, sizeof(depth), "within %s", j->coding.max_error);
    else if (!options_lossless_depth(&j->o->coding))
        snprintf(depth, sizeof(depth), "at CRF %g", j->outcome.crf);
    if (e->coder.depth_alone)
        fprintf(stderr, " ");
    else if (j->outcome.texture_crf)
        fprintf(stderr, "  texture %" PRId64 " bytes at CRF %g,", e->bytes[0],
                j->outcome.texture_crf);
    else if (converted[0])
        fprintf(stderr, "  texture %" PRId64 " bytes with only the loss of converting %s to %s,",
                e->bytes[0], converted[0], converted[1]);
    else
        fprintf(stderr, "  texture %" PRId64 " bytes lossless,", e->bytes[0]);
    fprintf(stderr, " depth %" PRId64 " bytes %s\n", e->bytes[1], depth);
    if (j->exact)
        fprintf(stderr, "  other decoders show only a preview of this depth; read its values with "
                        "'ffmvd decode'\n");
}

static int summarize(const Job *j)
{
    const Pass *e    = &j->encode;
    const Plan *plan = &e->plan;
    JsonDoc json     = {0};

    summary_begin(&json, j->o, e->reader, &e->progress, j->o->output);
    if (!j->o->json) {
        if (!j->o->quiet)
            print_sizes(j);
        return 0;
    }
    json_doc_number(&json, "views", e->reader->nb_views);
    json_doc_text(&json, "codec", options_codec_name(plan->depth.codec));
    json_doc_text(&json, "method", options_method_name(j->outcome.method));
    json_doc_number(&json, "crf", j->outcome.texture_crf);
    json_doc_number(&json, "depth_crf", j->outcome.crf);
    json_doc_number(&json, "depth_scale", j->outcome.scale);
    json_doc_number(&json, "texture_bytes", e->bytes[0]);
    json_doc_number(&json, "depth_bytes", e->bytes[1]);
    json_doc_number(&json, "enhancement_bytes", e->enhancement_bytes);
    json_doc_number(&json, "bit_rate", round(job_bit_rate(j)));
    json_doc_add(&json, "depth_is_preview", json_boolean(j->exact));
    if (j->outcome.converted[0])
        json_doc_text(&json, "texture_converted_from", j->outcome.converted[0]);
    return json_doc_print(&json);
}

int verb_encode(const Options *o)
{
    Job job = {.o = o};
    int ret = job_check(o);

    if (ret >= 0 && (ret = job_run(&job, o->output)) >= 0)
        ret = summarize(&job);
    job_close(&job);
    return ret;
}
