/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "libavutil/mem.h"
#include "libavutil/time.h"

#include "fftools/ffmvd/util/errors.h"

#include "chunk.h"
#include "shares.h"
#include "step.h"

#define SIZES_VERSION 1
#define NB_TRIALS     2

/* A chunk that needs less than this part of the mean rate is mostly headers, which no rate control
 * can move. It is coded at the common CRF. */
#define MIN_SHARE 0.05

#define WAIT_MICROS 50000 /* for each trial that others are still making */

static const double trial_crfs[NB_TRIALS] = {22, 34};

/** Of a chunk in the trials. */
typedef struct Sizes {
    double bytes[NB_TRIALS];
} Sizes;

static double seconds_of(const FarmJob *job, int chunk)
{
    return (double)(chunk_end(job, chunk) - job->chunks[chunk].first) / av_q2d(job->rate);
}

static int save_sizes(const char *path, const Sizes *sizes, int count)
{
    JsonDoc json = {0};
    json_t *root;
    int ret;

    json_doc_open(&json, NULL, '{');
    json_doc_number(&json, "version", SIZES_VERSION);
    json_doc_open(&json, "bytes", '[');
    for (int i = 0; i < count; i++)
        json_doc_add(&json, NULL, json_pack("[ff]", sizes[i].bytes[0], sizes[i].bytes[1]));
    if ((ret = json_doc_take(&json, &root)) >= 0)
        ret = json_doc_save(root, path);
    json_decref(root);
    return ret;
}

static int load_sizes(const char *path, Sizes *sizes, int count)
{
    json_t *root = NULL;
    int ret      = json_doc_load(&root, path);

    for (int i = 0; i < count && ret >= 0; i++) {
        double *bytes = sizes[i].bytes;

        if (json_doc_get_number(root, "version") != SIZES_VERSION ||
            json_unpack(json_array_get(json_object_get(root, "bytes"), i), "[FF]", &bytes[0],
                        &bytes[1]) ||
            !(bytes[0] > 0 && bytes[1] > 0))
            ret = FAIL(AVERROR_INVALIDDATA, "%s is not of this version of ffmvd; remove it", path);
    }
    json_decref(root);
    return ret;
}

/* Only the proportions between chunks count, and the quickest tools find those too. */
static int try_chunk(const FarmJob *job, int chunk, const Step *step)
{
    const CodingOptions *own = &job->o.coding;
    const int level          = av_log_get_level();
    CodingOptions coding     = coding_defaults;
    char path[PATH_MAX + 16];
    Sizes sizes;
    int ret = 0;

    coding.codec      = CODEC_H264;
    coding.method     = METHOD_PLAIN;
    coding.preset     = "veryfast";
    coding.depth_crf  = own->depth_crf;
    coding.max_error  = own->max_error;
    coding.nb_virtual = own->nb_virtual;
    coding.gop        = own->gop;
    snprintf(path, sizeof(path), "%s/trial.nut", step->folder);
    av_log_set_level(FFMIN(level, AV_LOG_ERROR)); /* the real encode gives the warnings */
    for (int i = 0; i < NB_TRIALS && ret >= 0; i++) {
        coding.crf = trial_crfs[i];
        ret        = chunk_code(job, chunk, &coding, NULL, path, &sizes.bytes[i]);
    }
    av_log_set_level(level);
    unlink(path);
    return ret < 0 ? ret : save_sizes(step->product, &sizes, 1);
}

/* Returns 1 if the chunk's trial is done, or 0 if another worker is at it. */
static int take_trial(const Farm *farm, const FarmJob *job, int chunk, Sizes *sizes)
{
    enum StepState state;
    Step step;
    int ret;

    step_find_trial(&step, farm, job, chunk);
    if ((state = step_state(&step)) == STEP_RUNNING)
        return 0;
    if (state != STEP_DONE && (ret = step_begin(&step)) &&
        (ret < 0 || (ret = step_end(&step, try_chunk(job, chunk, &step))) < 0))
        return ret;
    return (ret = load_sizes(step.product, sizes, 1)) < 0 ? ret : 1;
}

/* Each worker starts at its own chunk, so that they seldom meet. */
static int gather(const Farm *farm, const FarmJob *job, int own, Sizes *sizes)
{
    for (int left = job->nb_chunks;; av_usleep(WAIT_MICROS * FFMIN(left, 200))) {
        for (int i = 0; i < job->nb_chunks; i++) {
            const int chunk = (own + i) % job->nb_chunks;
            const int ret = sizes[chunk].bytes[0] ? 0 : take_trial(farm, job, chunk, &sizes[chunk]);

            if (ret < 0 || interrupted())
                return ret < 0 ? ret : AVERROR_EXIT;
            left -= ret;
        }
        if (!left)
            return 0;
    }
}

/* All the trials are put in one file, to spare later workers reading each. */
static int find_sizes(const Farm *farm, const FarmJob *job, int own, Sizes *sizes)
{
    Step step;
    int ret;

    step_find_trial(&step, farm, job, STEP_JOIN);
    if (step_state(&step) == STEP_DONE)
        return load_sizes(step.product, sizes, job->nb_chunks);
    if ((ret = gather(farm, job, own, sizes)) < 0 || (ret = step_begin(&step)) <= 0)
        return ret;
    return step_end(&step, save_sizes(step.product, sizes, job->nb_chunks));
}

/* Size falls exponentially with the CRF. */
static double bytes_at(const Sizes *s, double crf)
{
    return s->bytes[0] * pow(FFMIN(s->bytes[1] / s->bytes[0], 1),
                             (crf - trial_crfs[0]) / (trial_crfs[1] - trial_crfs[0]));
}

static double total_at(const Sizes *sizes, int count, double crf)
{
    double total = 0;

    for (int i = 0; i < count; i++)
        total += bytes_at(&sizes[i], crf);
    return total;
}

static double common_crf(const Sizes *sizes, int count, double bytes)
{
    double low = 10, high = 46; /* as far as the trials can be trusted */

    while (high - low > 0.01) {
        const double middle = (low + high) / 2;

        *(total_at(sizes, count, middle) > bytes ? &low : &high) = middle;
    }
    return low;
}

int shares_set(CodingOptions *coding, const Farm *farm, const FarmJob *job, int chunk)
{
    const double bytes = job->video_rate / 8 * (double)job->frames / av_q2d(job->rate);
    double crf, rate;
    Sizes *sizes;
    int ret;

    coding->bit_rate = job->video_rate;
    if (!job->shared)
        return 0;
    if (!(sizes = av_calloc(job->nb_chunks, sizeof(*sizes))))
        return AVERROR(ENOMEM);
    if ((ret = find_sizes(farm, job, chunk, sizes)) >= 0) {
        crf  = common_crf(sizes, job->nb_chunks, bytes);
        rate = 8 * bytes * bytes_at(&sizes[chunk], crf) / total_at(sizes, job->nb_chunks, crf) /
               seconds_of(job, chunk);
        coding->bit_rate = rate < MIN_SHARE * job->video_rate ? NAN : round(rate);
        coding->crf      = isnan(coding->bit_rate) ? round(crf) : NAN;
    }
    av_free(sizes);
    return ret;
}

int shares_apply(const Farm *farm, const FarmJob *job)
{
    Step step;

    if (isnan(job->video_rate) || job->nb_chunks == 1)
        return 0;
    step_find_trial(&step, farm, job, STEP_JOIN);
    if (!access(step.folder, F_OK))
        return 1;
    for (int i = 0; i < job->nb_chunks; i++) {
        step_find(&step, farm, job, i);
        if (step_state(&step) == STEP_DONE)
            return 0;
    }
    return 1;
}
