/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/opt.h"

#include "placement.h"

enum Kind { OTHER, SCALE, CROP, PAD, HFLIP, VFLIP, TRANSPOSE };

static enum Kind kind_of(const AVFilter *filter)
{
    static const struct {
        const char *name;
        enum Kind kind;
    } filters[] = {
        {"scale", SCALE}, {"zscale", SCALE}, {"crop", CROP},           {"pad", PAD},
        {"hflip", HFLIP}, {"vflip", VFLIP},  {"transpose", TRANSPOSE},
    };

    for (size_t i = 0; i < FF_ARRAY_ELEMS(filters); i++)
        if (!strcmp(filter->name, filters[i].name))
            return filters[i].kind;
    return OTHER;
}

int ff_mvd_placement_moves(const AVFilter *filter)
{
    const enum Kind kind = kind_of(filter);

    return kind == OTHER ? 0 : kind >= HFLIP ? FF_MVD_TURNS : FF_MVD_RESIZES;
}

static int get_option(AVFilterContext *ctx, const char *name)
{
    int64_t value = 0;

    av_opt_get_int(ctx->priv, name, 0, &value);
    return (int)value;
}

FFMvdPlacement ff_mvd_placement_of(AVFilterContext *ctx, const AVFrame *out)
{
    const enum Kind kind = ctx->is_disabled ? OTHER : kind_of(ctx->filter);
    const int w = ctx->inputs[0]->w, h = ctx->inputs[0]->h;
    FFMvdPlacement p = {.size = {w, h}, .mirror = {kind == HFLIP, kind == VFLIP}, .scaled = {w, h}};

    if (kind == SCALE || kind == CROP || kind == PAD) {
        p.scaled[0] = out->width;
        p.scaled[1] = out->height;
    }
    for (int i = 0; i < 2 && (kind == CROP || kind == PAD); i++) {
        p.origin[i] = (kind == PAD ? -1 : 1) * get_option(ctx, i ? "current_y" : "current_x");
        p.size[i]   = p.scaled[i];
    }
    /* Once configured, transpose keeps its passthrough only if that applies. */
    if (kind == TRANSPOSE && !get_option(ctx, "passthrough")) {
        p.mirror[0] = get_option(ctx, "dir") >> 1 & 1;
        p.mirror[1] = get_option(ctx, "dir") & 1;
        p.transpose = 1;
    }
    return p;
}

int ff_mvd_placement_is_whole(const FFMvdPlacement *p, int width, int height)
{
    return !p->origin[0] && !p->origin[1] && p->size[0] == width && p->size[1] == height;
}

static int keeps_axis(const FFMvdPlacement *p, int axis, int length)
{
    return !p->origin[axis] && !p->mirror[axis] && p->size[axis] == length &&
           p->scaled[axis] == length;
}

int ff_mvd_placement_is_identity(const FFMvdPlacement *p, int width, int height)
{
    return keeps_axis(p, 0, width) && keeps_axis(p, 1, height) && !p->transpose;
}

int ff_mvd_placement_can_turn(const AVDepthInfo *info, int width, int height)
{
    return !info->cosited && width * info->scale == info->width &&
           height * info->scale == info->height;
}

void ff_mvd_placement_to_picture(FFMvdPlacement *p, const AVDepthInfo *info, int width, int height)
{
    const int frame[2] = {width, height}, picture[2] = {info->width, info->height};

    for (int i = 0; i < 2; i++)
        if (info->scale > 1 || keeps_axis(p, i, frame[i]))
            p->size[i] = p->scaled[i] = picture[i];
}
