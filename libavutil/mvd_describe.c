/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "avstring.h"
#include "block_hints.h"
#include "coding_plan.h"
#include "common.h"
#include "depth_fields.h"
#include "log.h"
#include "mvd_describe.h"

static int describe_depth(const AVFrameSideData *sd, int index, AVMvdField *out)
{
    const FFDepthField *field = ff_depth_fields;

    while (field->name && index--)
        field++;
    if (!field->name || sd->size < sizeof(AVDepthInfo))
        return AVERROR_EOF;
    out->name       = field->name;
    out->value      = ff_depth_field_get((const AVDepthInfo *)sd->data, field);
    out->is_integer = !ff_depth_tag_is_float(field->tag);
    return 0;
}

static int describe_hints(const AVFrameSideData *sd, int index, AVMvdField *out)
{
    static const char *const names[] = {
        "width",           "height",        "block_size",       "qp_offset_min",
        "qp_offset_mean",  "qp_offset_max", "lambda_scale_min", "lambda_scale_mean",
        "lambda_scale_max"};
    const AVBlockHints *hints = (const AVBlockHints *)sd->data;
    double summary[3]         = {INFINITY, 0, -INFINITY};

    if ((unsigned)index >= FF_ARRAY_ELEMS(names) || av_block_hints_check(NULL, sd, NULL) < 0)
        return AVERROR_EOF;
    out->name       = names[index];
    out->is_integer = index < 3;
    if (out->is_integer) {
        out->value = index == 0 ? hints->width : index == 1 ? hints->height : hints->block_size;
        return 0;
    }
    for (int row = 0; row < hints->rows; row++) {
        for (int col = 0; col < hints->cols; col++) {
            const AVBlockHint *hint = av_block_hint(hints, col, row);
            const double value      = index < 6 ? hint->qp_offset : hint->lambda_scale;

            summary[0] = FFMIN(summary[0], value);
            summary[1] += value / hints->cols / hints->rows;
            summary[2] = FFMAX(summary[2], value);
        }
    }
    out->value = (float)summary[index % 3];
    return 0;
}

/* clang-format off */
#define FIELD(name, ...) { #name, offsetof(AVCodingPlan, name), { __VA_ARGS__ } }
/* clang-format on */

static int describe_plan(const AVFrameSideData *sd, int index, AVMvdField *out)
{
    static const struct {
        const char *name;
        size_t offset;
        const char *words[6]; ///< for the values from -1 up
    } fields[] = {
        FIELD(shared_keyframes, NULL),
        FIELD(scene_cut, NULL),
        FIELD(is_depth, NULL),
        FIELD(method, NULL, "plain", "ctad", "vsd", "vso", "anchor"),
        FIELD(effort, "none", "fast", "default", "best"),
        FIELD(scale, "auto"),
        FIELD(restore, "auto", "off"),
        FIELD(balance, NULL),
    };
    const AVCodingPlan *plan = (const AVCodingPlan *)sd->data;
    int32_t value;

    if ((unsigned)index >= FF_ARRAY_ELEMS(fields) || sd->size < sizeof(*plan) ||
        (!plan->is_depth && fields[index].offset > offsetof(AVCodingPlan, is_depth)))
        return AVERROR_EOF;
    value           = *(const int32_t *)(sd->data + fields[index].offset);
    out->name       = fields[index].name;
    out->value      = value;
    out->is_integer = !fields[index].words[0] && !fields[index].words[1];
    if (value + 1U < FF_ARRAY_ELEMS(fields->words) && fields[index].words[value + 1])
        av_strlcpy(out->text, fields[index].words[value + 1], sizeof(out->text));
    return 0;
}

static int describe_stack(const AVFrameSideData *sd, int index, AVMvdField *out)
{
    if (index || sd->size < sizeof(int32_t))
        return AVERROR_EOF;
    out->name       = "views";
    out->value      = *(const int32_t *)sd->data;
    out->is_integer = 1;
    return 0;
}

static int describe(const AVFrameSideData *sd, int index, AVMvdField *out)
{
    switch (sd->type) {
    case AV_FRAME_DATA_DEPTH_INFO:
        return describe_depth(sd, index, out);
    case AV_FRAME_DATA_BLOCK_HINTS:
        return describe_hints(sd, index, out);
    case AV_FRAME_DATA_CODING_PLAN:
        return describe_plan(sd, index, out);
    case AV_FRAME_DATA_VIEW_STACK:
        return describe_stack(sd, index, out);
    default:
        return AVERROR(EINVAL);
    }
}

int av_mvd_side_data_field(const AVFrameSideData *sd, int index, AVMvdField *field)
{
    int ret;

    field->text[0] = 0;
    if ((ret = describe(sd, index, field)) < 0 || field->text[0])
        return ret;
    for (int digits = 6; digits <= 9; digits++) {
        snprintf(field->text, sizeof(field->text), "%.*g", digits, field->value);
        if (strtof(field->text, NULL) == (float)field->value)
            break;
    }
    return 0;
}

void av_mvd_side_data_log(void *logctx, int level, const AVFrameSideData *sd)
{
    AVMvdField field;

    for (int i = 0; av_mvd_side_data_field(sd, i, &field) >= 0; i++)
        av_log(logctx, level, "%s%s=%s", i ? " " : "", field.name, field.text);
}
