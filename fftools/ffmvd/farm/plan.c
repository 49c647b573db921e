/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * A farm's jobs: from the user's words, and to and from plan.json.
 */

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"
#include "libavutil/text_file.h"

#include "../encode/job.h"
#include "fftools/ffmvd/util/errors.h"

#include "farm.h"

#define FORMAT   "ffmvd farm plan"
#define MAX_JOBS 100000

static FarmJob *add_job(Farm *farm)
{
    return av_dynarray2_add((void **)&farm->jobs, &farm->nb_jobs, sizeof(FarmJob),
                            (const uint8_t *)&(FarmJob){.video_rate = NAN});
}

/* The plan is JSON, which holds nothing else. */
static int check_utf8(const char *text)
{
    const uint8_t *p = (const uint8_t *)text, *end = p + strlen(text);
    int32_t code;

    while (p < end)
        if (av_utf8_decode(&code, &p, end, 0) < 0)
            return FAIL(ERROR_USAGE, "A farm takes only names in UTF-8, and '%s' is not", text);
    return 0;
}

static int parse_words(Options *o, const Words *words)
{
    int ret;

    for (int i = 0; i < words->count; i++)
        if ((ret = check_utf8(words->items[i])) < 0)
            return ret;
    return options_parse(o, VERB_JOB, words->count, words->items);
}

int farm_job_options(const Farm *farm, FarmJob *job)
{
    Options *o = &job->o;
    SourceOptions common;
    int ret;

    words_free(&job->paths);
    *o = options_default();
    if ((ret = parse_words(o, &farm->common)) < 0)
        return ret;
    common = o->source;
    if ((ret = parse_words(o, &job->words)) < 0)
        return ret;
    if (job->words.count) {
        const SourceOptions own = o->source;

        if ((ret = words_anchor_source(&job->paths, farm->list_folder, &o->source)) < 0 ||
            (ret = words_anchor(&job->paths, farm->list_folder, &o->output)) < 0)
            return ret;
        /* Files that the command names do not start from the list's folder. */
        if (own.cameras == common.cameras)
            o->source.cameras = common.cameras;
        if (own.calibration == common.calibration)
            o->source.calibration = common.calibration;
    }
    o->threads   = farm->threads;
    o->overwrite = farm->overwrite;
    o->quiet     = 1;
    if ((ret = job_check(o)) >= 0 && !av_match_ext(o->output, "mkv,mp4,mov"))
        return FAIL(ERROR_USAGE, "A farm writes .mkv, .mp4 or .mov files, not %s", o->output);
    return ret;
}

static int parse_line(Farm *farm, const char *path, int number, const char *line)
{
    FarmJob *job;
    int ret;

    line += strspn(line, BLANKS);
    if (!*line || *line == '#')
        return 0;
    if (farm->nb_jobs == MAX_JOBS)
        return FAIL(AVERROR(EINVAL), "%s is past the limit of %d jobs", path, MAX_JOBS);
    if (!(job = add_job(farm)))
        return AVERROR(ENOMEM);
    errors_forget();
    if ((ret = words_split(&job->words, line)) >= 0)
        ret = farm_job_options(farm, job);
    job->name = ret < 0 ? av_asprintf("%s:%d", path, number) : av_strdup(job->o.output);
    if (ret < 0)
        job->error = av_strdup(errors_text(ret));
    return job->name && (ret >= 0 || job->error) ? 0 : AVERROR(ENOMEM);
}

int farm_parse_list(Farm *farm, const char *path, char *text)
{
    int ret;

    if (!(farm->list_folder = av_strndup(path, av_basename(path) - path)))
        return AVERROR(ENOMEM);
    for (int number = 1; text; number++) {
        const char *line = text;

        if ((text = strchr(text, '\n')))
            *text++ = 0;
        if ((ret = parse_line(farm, path, number, line)) < 0)
            return ret;
    }
    return farm->nb_jobs ? 0 : FAIL(AVERROR_INVALIDDATA, "%s lists no jobs", path);
}

int farm_list_jobs(Farm *farm, const Options *o)
{
    const char **words = av_calloc(o->argc + 1, sizeof(*words));
    const int count    = words ? options_select(VERB_FARM, VERB_JOB, o->argc, o->argv, words) : 0;
    char *text         = NULL;
    FarmJob *job;
    int ret = words ? check_utf8(farm->directory) : AVERROR(ENOMEM);

    for (int i = 0; i < count && ret >= 0; i++)
        ret = words_add(&farm->common, words[i]);
    av_free(words);
    if (ret < 0)
        return ret;
    if (o->input) {
        if ((ret = check_utf8(o->input)) < 0 ||
            (ret = av_text_file_read(NULL, o->input, &text)) < 0)
            return ret;
        ret = farm_parse_list(farm, o->input, text);
        av_free(text);
        return ret;
    }
    if (!(job = add_job(farm)) || !(job->name = av_strdup(o->output)))
        return AVERROR(ENOMEM);
    return farm_job_options(farm, job);
}

static void save_words(JsonDoc *json, const char *key, const Words *words)
{
    json_doc_open(json, key, '[');
    for (int i = 0; i < words->count; i++)
        json_doc_text(json, NULL, words->items[i]);
    json_doc_close(json);
}

static void save_job(JsonDoc *json, const FarmJob *job)
{
    json_doc_open(json, NULL, '{');
    json_doc_text(json, "name", job->name);
    save_words(json, "words", &job->words);
    json_doc_text(json, "error", job->error);
    json_doc_text(json, "fingerprint", job->fingerprint);
    json_doc_number(json, "frames", job->frames);
    json_doc_add(json, "rate", json_pack("[ii]", job->rate.num, job->rate.den));
    json_doc_number(json, "video_rate", job->video_rate);
    json_doc_number(json, "shared", job->shared);
    json_doc_open(json, "chunks", '[');
    for (int i = 0; i < job->nb_chunks; i++)
        json_doc_add(
            json, NULL,
            json_pack("[II]", (json_int_t)job->chunks[i].first, (json_int_t)job->chunks[i].pts));
    json_doc_close(json);
    json_doc_close(json);
}

static const char *plan_path(const Farm *farm, char path[PATH_MAX])
{
    snprintf(path, PATH_MAX, "%s/plan.json", farm->folder);
    return path;
}

int farm_save(const Farm *farm)
{
    char path[PATH_MAX];
    JsonDoc json = {0};
    json_t *root;
    int ret;

    json_doc_open(&json, NULL, '{');
    json_doc_text(&json, "format", FORMAT);
    json_doc_number(&json, "version", FARM_VERSION);
    json_doc_text(&json, "program", farm->program);
    json_doc_text(&json, "directory", farm->directory);
    json_doc_text(&json, "list_folder", farm->list_folder);
    save_words(&json, "common", &farm->common);
    json_doc_number(&json, "threads", farm->threads);
    json_doc_number(&json, "overwrite", farm->overwrite);
    json_doc_number(&json, "chunk", farm->chunk);
    json_doc_number(&json, "hashes_times", farm->hashes_times);
    json_doc_open(&json, "jobs", '[');
    for (int i = 0; i < farm->nb_jobs; i++)
        save_job(&json, &farm->jobs[i]);
    if ((ret = json_doc_take(&json, &root)) >= 0)
        ret = json_doc_save(root, plan_path(farm, path));
    json_decref(root);
    return ret;
}

static int load_words(Words *words, const json_t *array)
{
    if (!json_is_array(array))
        return AVERROR_INVALIDDATA;
    for (size_t i = 0; i < json_array_size(array); i++) {
        const char *word = json_string_value(json_array_get(array, i));
        const int ret    = word ? words_add(words, word) : AVERROR_INVALIDDATA;

        if (ret < 0)
            return ret;
    }
    return 0;
}

static int load_chunks(FarmJob *job, const json_t *chunks)
{
    if (!json_array_size(chunks) || job->rate.num <= 0 || job->rate.den <= 0 ||
        strspn(job->fingerprint, "0123456789abcdef") != FINGERPRINT_SIZE - 1)
        return AVERROR_INVALIDDATA;
    if (!(job->chunks = av_calloc(json_array_size(chunks), sizeof(*job->chunks))))
        return AVERROR(ENOMEM);
    for (size_t i = 0; i < json_array_size(chunks); i++) {
        json_int_t first, pts;

        if (json_unpack(json_array_get(chunks, i), "[II]", &first, &pts) || first >= job->frames ||
            (i ? first <= job->chunks[i - 1].first : first != 0))
            return AVERROR_INVALIDDATA;
        job->chunks[job->nb_chunks++] = (FarmChunk){first, pts};
    }
    return 0;
}

static int load_job(Farm *farm, json_t *node)
{
    const char *error = json_doc_get_text(node, "error");
    FarmJob *job      = add_job(farm);
    json_int_t frames;
    int ret;

    if (!job || !(job->name = av_strdup(json_doc_get_text(node, "name"))) ||
        (*error && !(job->error = av_strdup(error))))
        return AVERROR(ENOMEM);
    if (json_unpack(node, "{s:I,s:[ii]}", "frames", &frames, "rate", &job->rate.num,
                    &job->rate.den))
        return AVERROR_INVALIDDATA;
    job->frames     = frames;
    job->video_rate = json_doc_get_number(node, "video_rate");
    job->shared     = json_doc_get_number(node, "shared") == 1;
    av_strlcpy(job->fingerprint, json_doc_get_text(node, "fingerprint"), sizeof(job->fingerprint));
    ret = load_words(&job->words, json_object_get(node, "words"));
    return ret < 0 || job->error ? ret : load_chunks(job, json_object_get(node, "chunks"));
}

static int read_plan(const char *path, json_t **root)
{
    const int ret = json_doc_load(root, path);

    if (ret < 0)
        return ret;
    if (strcmp(json_doc_get_text(*root, "format"), FORMAT) != 0)
        return FAIL(AVERROR_INVALIDDATA, "%s is not a farm's plan; name another --work folder",
                    path);
    if (json_doc_get_number(*root, "version") != FARM_VERSION)
        return FAIL(AVERROR(ENOTSUP), "%s has format version %g, and this ffmvd reads version %d",
                    path, json_doc_get_number(*root, "version"), FARM_VERSION);
    return 0;
}

int farm_check_folder(const Farm *farm)
{
    char path[PATH_MAX];
    json_t *root  = NULL;
    const int ret = access(plan_path(farm, path), F_OK) ? 0 : read_plan(path, &root);

    json_decref(root);
    return ret;
}

static int load_plan(Farm *farm, json_t *root)
{
    const json_t *jobs = json_object_get(root, "jobs");
    int ret;

    if (json_unpack(root, "{s:i,s:i,s:i}", "threads", &farm->threads, "overwrite", &farm->overwrite,
                    "chunk", &farm->chunk) ||
        !json_array_size(jobs))
        return AVERROR_INVALIDDATA;
    av_strlcpy(farm->program, json_doc_get_text(root, "program"), sizeof(farm->program));
    farm->hashes_times = json_doc_get_number(root, "hashes_times") == 1;
    farm->directory    = av_strdup(json_doc_get_text(root, "directory"));
    farm->list_folder  = av_strdup(json_doc_get_text(root, "list_folder"));
    if (!farm->directory || !farm->list_folder)
        return AVERROR(ENOMEM);
    if ((ret = load_words(&farm->common, json_object_get(root, "common"))) < 0)
        return ret;
    for (size_t i = 0; i < json_array_size(jobs); i++)
        if ((ret = load_job(farm, json_array_get(jobs, i))) < 0)
            return ret;
    return 0;
}

int farm_load(Farm *farm)
{
    char path[PATH_MAX];
    json_t *root = NULL;
    int ret      = read_plan(plan_path(farm, path), &root);

    if (ret >= 0 && (ret = load_plan(farm, root)) == AVERROR_INVALIDDATA)
        log_failure("%s is damaged; run the command that made it again", path);
    json_decref(root);
    return ret;
}

void farm_close(Farm *farm)
{
    for (int i = 0; i < farm->nb_jobs; i++) {
        words_free(&farm->jobs[i].words);
        words_free(&farm->jobs[i].paths);
        av_free(farm->jobs[i].name);
        av_free(farm->jobs[i].error);
        av_free(farm->jobs[i].chunks);
    }
    words_free(&farm->common);
    av_free(farm->jobs);
    av_free(farm->folder);
    av_free(farm->directory);
    av_free(farm->list_folder);
    *farm = (Farm){0};
}
