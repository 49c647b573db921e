/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "../input/source.h"
#include "../util/errors.h"

#include "job.h"

#define RATE_TOLERANCE 0.025
#define MAX_TRIES      4

/* A try that changes the size by less than this share is the last. */
#define MIN_RESPONSE 0.002

/* A rate halves every six CRF steps, until two tries say otherwise. */
#define USUAL_SLOPE 0.115

static const char *find_fault(const CodingOptions *c)
{
    if (!isnan(c->bit_rate) && !isnan(c->crf))
        return "Give --bitrate or --crf, not both";
    if (c->bit_rate > c->max_rate)
        return "--bitrate is above --maxrate";
    if (!isnan(c->max_rate) && (c->scalable || c->crf == 0 || c->depth_crf == 0))
        return "--maxrate cannot limit a lossless or a scalable file; drop one of the two";
    if (!isnan(c->layers) && !c->scalable)
        return "--layers goes with --scalable";
    if (!isnan(c->span) && !c->scalable)
        return "--span goes with --scalable";
    if (!isnan(c->nb_virtual) && !isnan(c->depth_crf) && !c->scalable)
        return "--virtual helps to choose the depth's CRF, and --depth-crf has chosen it";
    if (c->max_error && c->depth_crf == 0)
        return "--depth-crf 0 is lossless; drop it or --max-error";
    if (c->scalable && (c->max_error || c->crf == 0 || c->depth_crf == 0))
        return "A scalable file cannot be lossless or have a --max-error, as a cut would break either";
    return NULL;
}

/* Tells depthconvert what to keep. */
static int keep_values(SourceOptions *source, const CodingOptions *c)
{
    const int lossless = options_lossless_depth(c);

    if (c->max_error)
        return source_parse_error(source, c->max_error, &source->max_error);
    source->max_error  = lossless ? 0 : -1;
    source->coded_bits = lossless ? plan_most_bits(c) : 0;
    return 0;
}

int job_check(const Options *o)
{
    const char *fault    = find_fault(&o->coding);
    SourceOptions source = o->source;
    Plan plan;
    int ret;

    if (fault)
        return FAIL(ERROR_USAGE, "%s", fault);
    if (o->coding.inter_view && source.textures.count == 1 && source.depths.count)
        return FAIL(ERROR_USAGE, "--inter-view needs a second view to predict; there is only one");
    if ((ret = plan_make(&plan, &o->coding)) < 0 || (ret = source_check(&source)) < 0 ||
        (ret = keep_values(&source, &o->coding)) < 0)
        return ret;
    return o->output ? 0 : FAIL(ERROR_USAGE, "Name the output with -o OUT.mkv");
}

/* Opens the source, and reads its first frame sets. */
static int open_source(Job *j)
{
    int ret;

    pass_close(&j->encode);
    reader_close(&j->reader);
    j->encode = (Pass){.reader = &j->reader,
                       .coder  = {.threads = (int)j->o->threads},
                       .chunk  = !!j->joined,
                       .later  = j->first > 0};
    if ((ret = reader_open_source(&j->reader, &j->source, j->o->threads)) < 0 ||
        (!j->joined && (ret = input_want_audio(j->reader.inputs)) < 0))
        return ret;
    return pass_look_ahead(&j->encode);
}

static int go_to_start(Job *j)
{
    int ret;

    if (!j->first)
        return 0;
    pass_close(&j->encode);
    ret = reader_seek(&j->reader, j->first, j->first_pts);
    return ret < 0 ? ret : pass_look_ahead(&j->encode);
}

static int start_again(Job *j)
{
    const int ret = open_source(j);

    return ret < 0 ? ret : go_to_start(j);
}

int job_gop(const CodingOptions *c, AVRational rate)
{
    return !isnan(c->gop) ? (int)c->gop
           : c->scalable  ? (int)av_clipd(round(SCALABLE_GOP_SECONDS * av_q2d(rate)), 1, 10000)
                          : 0;
}

/* Completes the options that depend on the source. */
static int adapt(Job *j)
{
    AVFrame *const *frames = j->encode.window[0].frames;
    CodingOptions *c       = &j->coding;
    int distances          = 0;

    if (c->inter_view && j->reader.nb_views == 1)
        return FAIL(ERROR_USAGE, "--inter-view needs a second view to predict; there is only one");
    if (c->scalable && !frames[0])
        return FAIL(ERROR_USAGE, "--scalable ranks packets by the views, so it needs a texture");
    for (int view = 0; view < j->reader.nb_views; view++) {
        const AVDepthInfo *info = av_depth_info_get(frames[2 * view + 1]);

        j->exact |= info->exact || info->unregistered;
        distances |= info->source_unit > 0;
    }
    if (distances && !j->exact && !c->max_error && !options_lossless_depth(c) && !j->first &&
        !j->reader.stereo)
        av_log(NULL, AV_LOG_WARNING,
               "The distances are coded for viewing, not for measurement: single pixels can be far "
               "off. --max-error bounds them all\n");
    /* Beside its exact values, the picture need not be lossless. */
    if (options_lossless_depth(c))
        c->depth_crf = j->exact ? DEFAULT_CRF + DEPTH_CRF_OFFSET : 0;
    if (c->depth_crf == 0 && (c->method > METHOD_PLAIN || c->effort != UNSET))
        av_log(NULL, AV_LOG_WARNING,
               "Lossless depth leaves --method and --effort nothing to choose; coding it plain\n");
    c->gop = job_gop(c, j->reader.rate);
    return 0;
}

static int start(Job *j)
{
    int ret;

    j->source = j->o->source;
    j->coding = j->o->coding;
    if ((ret = keep_values(&j->source, &j->coding)) < 0 || (ret = open_source(j)) < 0)
        return ret;
    return adapt(j);
}

static int make_plan(Job *j, const CodingOptions *c)
{
    Plan *plan    = &j->encode.plan;
    const int ret = plan_make(plan, c);

    plan->texture.stitched = plan->depth.stitched = !!j->joined;
    plan->load_path                               = j->saved_plan;
    return ret;
}

/* The layers need the depth's own CRF, so a scalable file keeps its first balance. */
static int make_scalable_plan(Job *j, double crf)
{
    CodingOptions c = j->coding;

    c.crf      = crf;
    c.bit_rate = NAN;
    if (isnan(c.depth_crf))
        c.depth_crf = av_coding_model_depth_crf(&j->settled->model, crf);
    return make_plan(j, &c);
}

/* Goes by the frames that have been read ahead. */
static int settle(Job *j, const char *path)
{
    const int ret = make_plan(j, &j->coding);

    j->encode.plan.save_path = path;
    return ret < 0 ? ret : pass_settle(&j->encode);
}

static int settle_for_itself(Job *j)
{
    int ret;

    if (!j->folder && (ret = make_temporary_folder(&j->folder)) < 0)
        return ret;
    if (!j->own_plan && !(j->own_plan = av_asprintf("%s/settled.plan", j->folder)))
        return AVERROR(ENOMEM);
    ret           = settle(j, j->own_plan);
    j->saved_plan = j->own_plan;
    return ret;
}

int job_settle(Job *j, const char *path)
{
    const int ret = start(j);

    return ret < 0 ? ret : settle(j, path);
}

static int run_pass(Job *j, const char *path, const char *unit, const Options *o)
{
    Pass *e = &j->encode;
    int ret;

    e->progress = progress_start(unit, FFMAX(j->reader.expected_frames - j->first, 0), j->o->quiet);
    ret         = pass_run(e, path, o);
    j->outcome  = e->coder.outcome;
    /* In a scalable file, that coder's CRFs are the base's. */
    if (!isnan(e->plan.texture.crf))
        j->outcome.texture_crf = e->plan.texture.crf;
    if (!e->plan.balance)
        j->outcome.crf = e->plan.depth.crf;
    return ret;
}

/* For a chunk, what it will add to the joined file. */
static double file_bytes(const Job *j)
{
    const Pass *e = &j->encode;

    return (double)(j->joined
                        ? e->bytes[0] + e->bytes[1] + e->packets * output_packet_overhead(j->joined)
                        : e->output.size);
}

/* Bits a second. */
static double rate_of(const Job *j, double bytes)
{
    return 8 * bytes / output_seconds(&j->encode.output);
}

static int is_close(const Job *j, int tries, const char *path)
{
    const double rate = rate_of(j, file_bytes(j));

    av_log(NULL, AV_LOG_VERBOSE, "Try %d: %.0f bit/s\n", tries, rate);
    if (fabs(rate / j->coding.bit_rate - 1) <= RATE_TOLERANCE)
        return 1;
    if (tries < MAX_TRIES && j->encode.output.staging.folder)
        return 0;
    av_log(NULL, AV_LOG_WARNING, "%s has %.0f bit/s, the nearest to %.0f that its encoders came\n",
           path, rate, j->coding.bit_rate);
    return 1;
}

/* The tracks that the libraries would code just as before are copied from the first pass. */
static int run_second_pass(Job *j, const char *first_path, const char *path, double video_rate)
{
    Input first = {0};
    int ret;

    if ((ret = start_again(j)) < 0 || (ret = make_plan(j, &j->coding)) < 0 ||
        (ret = input_open(&first, first_path, NULL)) < 0)
        goto end;
    plan_set_pass(&j->encode.plan, 2, j->folder, video_rate);
    j->encode.coder.copied = &first;
    ret                    = run_pass(j, path, "frame", j->o);
end:
    input_close(&first);
    return ret;
}

/* mvdprepare's rate=total splits the video's rate. This leaves room for the rest of the file, and
 * repeats a second pass that misses. */
static int meet_rate(Job *j, const char *first_path, const char *path)
{
    Pass *e   = &j->encode;
    Options o = *j->o;
    double rest, wanted, asked, last = NAN;
    int ret;

    o.overwrite = 1;
    if ((ret = make_plan(j, &j->coding)) < 0)
        return ret;
    plan_set_pass(&e->plan, 1, j->folder, j->coding.bit_rate);
    if ((ret = run_pass(j, first_path, "first pass", &o)) < 0 ||
        (ret = atomic_file_commit(&e->output.staging)) < 0)
        return ret;
    rest  = rate_of(j, file_bytes(j) - (double)(e->bytes[0] + e->bytes[1]));
    asked = wanted = j->coding.bit_rate - rest;
    if (wanted < 0.02 * j->coding.bit_rate)
        return FAIL(AVERROR(EINVAL),
                    "The audio and container need %.0f bit/s, which leaves the textures nothing of "
                    "--bitrate %.0f",
                    rest, j->coding.bit_rate);
    for (int tries = 1;; tries++) {
        double got;

        if ((ret = run_second_pass(j, first_path, path, asked)) < 0)
            return ret;
        got = FFMAX(rate_of(j, file_bytes(j)) - rest, 1);
        /* A blank video takes no more, however much it is offered, but would state a higher level.
         */
        if (is_close(j, fabs(got / last - 1) < MIN_RESPONSE ? MAX_TRIES : tries, path))
            return 0;
        asked *= av_clipd(wanted / got, 0.5, 2);
        last = got;
    }
}

static int run_two_passes(Job *j, const char *path)
{
    const char *dot = strrchr(av_basename(path), '.');
    char *first_path;
    int ret;

    if (!j->folder && (ret = make_temporary_folder(&j->folder)) < 0)
        return ret;
    /* The same container, so that its overhead is known. */
    if (!(first_path = av_asprintf("%s/first%s", j->folder, dot ? dot : ".mkv")))
        return AVERROR(ENOMEM);
    ret = meet_rate(j, first_path, path);
    av_free(first_path);
    return ret;
}

/* A scalable file has no second pass, so for a bit rate its CRF is searched for. */
static int run_scalable(Job *j, const char *path)
{
    const int by_rate = !isnan(j->coding.bit_rate);
    double crf, slope = USUAL_SLOPE, last_crf = NAN, last_miss = NAN;
    int ret;

    /* A chunk's rate is its own, and so is the CRF that this comes to. */
    if ((by_rate && j->joined && (ret = settle_for_itself(j)) < 0) ||
        (ret = av_settled_plan_load(NULL, &j->settled, j->saved_plan)) < 0)
        return ret;
    crf = by_rate && j->settled->crf ? j->settled->crf
          : isnan(j->coding.crf)     ? DEFAULT_CRF
                                     : j->coding.crf;
    for (int tries = 1;; tries++) {
        double miss;

        if ((ret = make_scalable_plan(j, crf)) < 0 ||
            (ret = run_pass(j, path, "frame", j->o)) < 0 || !by_rate || is_close(j, tries, path))
            return ret;
        miss = log(rate_of(j, file_bytes(j)) / j->coding.bit_rate);
        if (tries > 1 && crf != last_crf)
            slope = av_clipd((last_miss - miss) / (crf - last_crf), 0.02, 0.3);
        last_crf  = crf;
        last_miss = miss;
        crf       = av_clipd(crf + miss / slope, 1, 51);
        if ((ret = start_again(j)) < 0)
            return ret;
    }
}

static int check_rereading(const Job *j, const char *path)
{
    Output output;
    int ret;

    for (int i = 0; i < j->reader.nb_inputs; i++)
        if (!input_is_file(&j->reader.inputs[i]))
            return FAIL(ERROR_USAGE,
                        "--bitrate reads its inputs twice, and %s is a pipe; use --crf",
                        j->reader.inputs[i].path);
    /* Find out now, not after a pass, whether the output can be written. */
    ret = pass_open_output(&output, path, j->o, !!j->joined);
    output_close(&output);
    return ret;
}

int job_run(Job *j, const char *path)
{
    const int by_rate = !isnan(j->o->coding.bit_rate);
    int ret;

    if ((ret = start(j)) < 0 || (by_rate && (ret = check_rereading(j, path)) < 0))
        return ret;
    /* Chunks and tiers must agree on what one encode would choose as it starts. */
    if (!j->saved_plan && (j->first || j->coding.scalable) && (ret = settle_for_itself(j)) < 0)
        return ret;
    if ((ret = go_to_start(j)) < 0)
        return ret;
    if (j->coding.scalable)
        ret = run_scalable(j, path);
    else if (by_rate)
        ret = run_two_passes(j, path);
    else if ((ret = make_plan(j, &j->coding)) >= 0)
        ret = run_pass(j, path, "frame", j->o);
    return ret < 0 ? ret : atomic_file_commit(&j->encode.output.staging);
}

void job_close(Job *j)
{
    pass_close(&j->encode);
    reader_close(&j->reader);
    if (j->folder)
        remove_folder(j->folder);
    av_freep(&j->folder);
    av_freep(&j->own_plan);
    av_freep(&j->settled);
}

double job_bit_rate(const Job *j)
{
    return rate_of(j, file_bytes(j));
}
