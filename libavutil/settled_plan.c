/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "avstring.h"
#include "error.h"
#include "file_open.h"
#include "log.h"
#include "mem.h"
#include "settled_plan.h"
#include "text_file.h"

#define SIGNATURE "ffmvd plan "

typedef struct Field {
    const char *name;
    size_t offset;
    int is_integer;
    double min, max;
} Field;

/* clang-format off */
#define INTEGER(type, name, min, max) { #name, offsetof(type, name), 1, min, max }
#define NUMBER(type, name, min, max)  { #name, offsetof(type, name), 0, min, max }

static const Field video_fields[] = {
    INTEGER(AVSettledPlan, width, 1, AV_DEPTH_MAX_SIZE),
    INTEGER(AVSettledPlan, height, 1, AV_DEPTH_MAX_SIZE),
    INTEGER(AVSettledPlan, nb_tracks, 1, AV_SETTLED_PLAN_MAX_TRACKS),
    NUMBER(AVSettledPlan, crf, 0, 51),
    NUMBER(AVSettledPlan, seconds, 0, 1e12),
    { 0 },
};

static const Field model_fields[] = {
    NUMBER(AVCodingModel, texture, 0, 1e100),
    NUMBER(AVCodingModel, smooth, 0, 1e100),
    NUMBER(AVCodingModel, edge, 0, 1e100),
    INTEGER(AVCodingModel, stacked, 0, 1),
    { 0 },
};

static const Field track_fields[] = {
    INTEGER(AVSettledTrack, scale, 0, 4),
    INTEGER(AVSettledTrack, mode, 0, AV_RATE_MODE_QP),
    NUMBER(AVSettledTrack, quality, -100, 100),
    NUMBER(AVSettledTrack, rate, 0, 1e15),
    NUMBER(AVSettledTrack, overhead, 0, 1e15),
    NUMBER(AVSettledTrack, slope, 0, 1),
    { 0 },
};
/* clang-format on */

/* Moves *text past the line. Returns NULL, or the name of what is missing or wrong. */
static const char *parse_line(const char **text, const char *kind, const Field *field, void *object)
{
    const char *at;

    if (!av_strstart(*text, kind, &at))
        return kind;
    for (; field->name; field++) {
        void *place = (uint8_t *)object + field->offset;
        double value;
        char *end;

        if (*at != ' ' || !av_strstart(at + 1, field->name, &at) || *at++ != '=')
            return field->name;
        value = strtod(at, &end);
        if (end == at || !(value >= field->min && value <= field->max) ||
            (field->is_integer && value != (int32_t)value))
            return field->name;
        if (field->is_integer)
            *(int32_t *)place = (int32_t)value;
        else
            *(double *)place = value;
        at = end;
    }
    *text = at + 1;
    return *at == '\n' ? NULL : "end of a line";
}

static const char *parse_body(AVSettledPlan *plan, const char *text)
{
    const char *fault;

    if ((fault = parse_line(&text, "video", video_fields, plan)) ||
        (fault = parse_line(&text, "model", model_fields, &plan->model)))
        return fault;
    for (int i = 0; i < plan->nb_tracks; i++) {
        if ((fault = parse_line(&text, "track", track_fields, &plan->tracks[i])))
            return fault;
        if (plan->tracks[i].scale == 3)
            return "scale";
    }
    return text[strspn(text, "\n")] ? "end" : NULL;
}

int av_settled_plan_parse(void *logctx, AVSettledPlan **plan, const char *text, const char *name)
{
    const char *fault;
    char *end;
    long version;

    *plan = NULL;
    if (!av_strstart(text, SIGNATURE, &text)) {
        av_log(logctx, AV_LOG_ERROR, "%s is no coding plan; mvdprepare's save_plan writes one\n",
               name);
        return AVERROR_INVALIDDATA;
    }
    if ((version = strtol(text, &end, 10)) != AV_SETTLED_PLAN_VERSION) {
        av_log(logctx, AV_LOG_ERROR,
               "%s is a plan of version %ld, and this build reads version %d; save it again\n",
               name, version, AV_SETTLED_PLAN_VERSION);
        return AVERROR_PATCHWELCOME;
    }
    if (!(*plan = av_mallocz(sizeof(**plan))))
        return AVERROR(ENOMEM);
    if (!(fault = parse_body(*plan, end + (*end == '\n'))))
        return 0;
    av_log(logctx, AV_LOG_ERROR, "The plan %s is damaged, and has no valid %s; save it again\n",
           name, fault);
    av_freep(plan);
    return AVERROR_INVALIDDATA;
}

int av_settled_plan_load(void *logctx, AVSettledPlan **plan, const char *path)
{
    char *text = NULL;
    int ret    = av_text_file_read(logctx, path, &text);

    *plan = NULL;
    if (ret < 0)
        return ret;
    ret = av_settled_plan_parse(logctx, plan, text, path);
    av_free(text);
    return ret;
}

static void write_line(FILE *file, const char *kind, const Field *field, const void *object)
{
    fputs(kind, file);
    for (; field->name; field++) {
        const void *place = (const uint8_t *)object + field->offset;

        fprintf(file, " %s=%.17g", field->name,
                field->is_integer ? *(const int32_t *)place : *(const double *)place);
    }
    fputc('\n', file);
}

int av_settled_plan_save(void *logctx, const AVSettledPlan *plan, const char *path)
{
    FILE *file = avpriv_fopen_utf8(path, "w");
    int ret;

    if (file) {
        int failed;

        fprintf(file, SIGNATURE "%d\n", AV_SETTLED_PLAN_VERSION);
        write_line(file, "video", video_fields, plan);
        write_line(file, "model", model_fields, &plan->model);
        for (int i = 0; i < plan->nb_tracks; i++)
            write_line(file, "track", track_fields, &plan->tracks[i]);
        failed = ferror(file);
        if (!fclose(file) && !failed)
            return 0;
    }
    ret = AVERROR(errno ? errno : EIO);
    av_log(logctx, AV_LOG_ERROR, "Cannot write %s: %s\n", path, av_err2str(ret));
    return ret;
}
