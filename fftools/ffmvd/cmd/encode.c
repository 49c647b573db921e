/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "../encode/job.h"
#include "../output/summary.h"

#include "verbs.h"

static void print_sizes(const Job *j)
{
    const Pass *e    = &j->encode;
    char texture[32] = "lossless", depth[128] = "lossless";

    if (e->plan.texture.crf)
        snprintf(texture, sizeof(texture), "at CRF %g", e->plan.texture.crf);
    if (j->coding.max_error)
        snprintf(depth, sizeof(depth), "within %s", j->coding.max_error);
    else if (!options_lossless_depth(&j->o->coding))
        snprintf(depth, sizeof(depth), "at CRF %g", j->outcome.crf);
    fprintf(stderr, "  texture %" PRId64 " bytes %s, depth %" PRId64 " bytes %s\n", e->bytes[0],
            texture, e->bytes[1], depth);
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
    json_doc_number(&json, "crf", plan->texture.crf);
    json_doc_number(&json, "depth_crf", j->outcome.crf);
    json_doc_number(&json, "depth_scale", j->outcome.scales[0]);
    json_doc_number(&json, "texture_bytes", e->bytes[0]);
    json_doc_number(&json, "depth_bytes", e->bytes[1]);
    json_doc_number(&json, "enhancement_bytes", e->enhancement_bytes);
    json_doc_number(&json, "bit_rate", round(job_bit_rate(j)));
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
