/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <string.h>

#include "libavfilter/filters.h"
#include "libavutil/avstring.h"
#include "libavutil/file_open.h"
#include "libavutil/mvd/rows.h"
#include "libavutil/pixdesc.h"

#include "pads.h"

#define MAX_JOBS 256

static int is_planar(const AVPixFmtDescriptor *desc)
{
    const int bits = desc->comp[0].depth;

    if (bits < 8 || bits > 16 || desc->nb_components == 2 ||
        desc->flags & (AV_PIX_FMT_FLAG_PAL | AV_PIX_FMT_FLAG_FLOAT) ||
        (bits > 8 && !!(desc->flags & AV_PIX_FMT_FLAG_BE) != AV_HAVE_BIGENDIAN) ||
        desc->log2_chroma_w > 1 || desc->log2_chroma_h > 1)
        return 0;
    for (int i = 0; i < desc->nb_components; i++)
        if (desc->comp[i].step != (bits + 7) / 8 || desc->comp[i].shift)
            return 0;
    return 1;
}

static int is_wanted(enum FFMvdFormats kind, const AVPixFmtDescriptor *desc)
{
    if (desc->flags & (AV_PIX_FMT_FLAG_HWACCEL | AV_PIX_FMT_FLAG_BAYER | AV_PIX_FMT_FLAG_XYZ))
        return 0;
    switch (kind) {
    case FF_MVD_LUMA:
        return is_planar(desc) && !(desc->flags & AV_PIX_FMT_FLAG_RGB);
    case FF_MVD_PLANAR:
        return is_planar(desc);
    case FF_MVD_YUV420:
        return is_planar(desc) && av_strstart(desc->name, "yuv420p", NULL);
    default:
        return desc->comp[0].depth >= 8;
    }
}

static AVFilterFormats *list_formats(enum FFMvdFormats kind)
{
    AVFilterFormats *formats = NULL;

    for (const AVPixFmtDescriptor *desc = NULL; (desc = av_pix_fmt_desc_next(desc));)
        if (is_wanted(kind, desc) && ff_add_format(&formats, av_pix_fmt_desc_get_id(desc)) < 0)
            return NULL;
    return formats;
}

static int share(AVFilterFormatsConfig lists, AVFilterFormatsConfig *const *ends, int count)
{
    int ret = 0;

    for (int i = 0; i < count && ret >= 0; i++)
        if ((ret = ff_formats_ref(lists.formats, &ends[i]->formats)) >= 0 &&
            (ret = ff_formats_ref(lists.color_spaces, &ends[i]->color_spaces)) >= 0)
            ret = ff_formats_ref(lists.color_ranges, &ends[i]->color_ranges);
    return ret;
}

int ff_mvd_group_formats(enum FFMvdFormats kind, AVFilterFormatsConfig *const *ends, int count)
{
    return share((AVFilterFormatsConfig){.formats      = list_formats(kind),
                                         .color_spaces = ff_all_color_spaces(),
                                         .color_ranges = ff_all_color_ranges()},
                 ends, count);
}

/* With a free choice, a converted texture would be given the range of the depth beside it. */
static AVFilterFormats *as_offered(const AVFilterFormats *offered, AVFilterFormats *(*any)(void))
{
    AVFilterFormats *copy = offered && offered->nb_formats ? NULL : any();

    for (unsigned i = 0; offered && i < offered->nb_formats; i++)
        if (ff_add_format(&copy, offered->formats[i]) < 0)
            return NULL;
    return copy;
}

int ff_mvd_planar_formats(const AVFilterFormatsConfig *like, AVFilterFormatsConfig *const *ends,
                          int count)
{
    const enum AVPixelFormat own = like->formats->formats[0];
    const int alpha              = !!(av_pix_fmt_desc_get(own)->flags & AV_PIX_FMT_FLAG_ALPHA);
    enum AVPixelFormat best      = AV_PIX_FMT_NONE;

    for (const AVPixFmtDescriptor *desc = NULL; (desc = av_pix_fmt_desc_next(desc));)
        if (is_wanted(FF_MVD_PLANAR, desc))
            best = av_find_best_pix_fmt_of_2(best, av_pix_fmt_desc_get_id(desc), own, alpha, NULL);
    return share(
        (AVFilterFormatsConfig){.formats      = ff_make_formats_list_singleton(best),
                                .color_spaces = as_offered(like->color_spaces, ff_all_color_spaces),
                                .color_ranges =
                                    as_offered(like->color_ranges, ff_all_color_ranges)},
        ends, count);
}

int ff_mvd_texture_formats(const AVFilterFormatsConfig *like, enum AVPixelFormat format,
                           AVFilterFormatsConfig *const *ends, int count)
{
    const AVPixFmtDescriptor *own = av_pix_fmt_desc_get(like->formats->formats[0]);
    AVFilterFormatsConfig lists   = {.formats = ff_make_formats_list_singleton(format)};

    if (own->flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL) &&
        like->formats->nb_formats == 1) {
        /* Name the matrix that swscale would use anyway, so that players do not guess another. */
        lists.color_spaces = ff_make_formats_list_singleton(AVCOL_SPC_BT470BG);
        lists.color_ranges = ff_make_formats_list_singleton(AVCOL_RANGE_MPEG);
    } else {
        lists.color_spaces = as_offered(like->color_spaces, ff_all_color_spaces);
        lists.color_ranges = as_offered(like->color_ranges, ff_all_color_ranges);
    }
    return share(lists, ends, count);
}

int ff_mvd_fixed_formats(AVFilterFormatsConfig *end, enum AVPixelFormat format,
                         enum AVColorRange range)
{
    int ret = ff_formats_ref(format == AV_PIX_FMT_NONE ? list_formats(FF_MVD_YUV420)
                                                       : ff_make_formats_list_singleton(format),
                             &end->formats);

    if (ret < 0 || (ret = ff_formats_ref(ff_make_formats_list_singleton(AVCOL_SPC_UNSPECIFIED),
                                         &end->color_spaces)) < 0)
        return ret;
    return ff_formats_ref(ff_make_formats_list_singleton(range), &end->color_ranges);
}

enum AVPixelFormat ff_mvd_format(const char *family, int bits)
{
    char name[32];

    snprintf(name, sizeof(name), "%s%d", family, bits);
    return av_get_pix_fmt(bits == 8 ? family : name);
}

int ff_mvd_add_input(AVFilterContext *ctx, const char *kind, int view)
{
    AVFilterPad pad = {.name = av_asprintf("%s%d", kind, view), .type = AVMEDIA_TYPE_VIDEO};

    return pad.name ? ff_append_inpad_free_name(ctx, &pad) : AVERROR(ENOMEM);
}

typedef struct Slices {
    int (*job)(AVFilterContext *ctx, void *arg, int y0, int y1);
    void *arg;
    int rows;
} Slices;

static int run_slice(AVFilterContext *ctx, void *arg, int index, int count)
{
    const Slices *slices = arg;

    return slices->job(ctx, slices->arg, slices->rows * index / count,
                       slices->rows * (index + 1) / count);
}

int ff_mvd_execute(AVFilterContext *ctx,
                   int (*job)(AVFilterContext *ctx, void *arg, int y0, int y1), void *arg, int rows)
{
    const int count       = FFMIN3(ff_filter_get_nb_threads(ctx), rows, MAX_JOBS);
    Slices slices         = {job, arg, rows};
    int results[MAX_JOBS] = {0};

    ff_filter_execute(ctx, run_slice, &slices, results, count);
    for (int i = 0; i < count; i++)
        if (results[i] < 0)
            return results[i];
    return 0;
}

int ff_mvd_deliver(AVFilterContext *ctx, AVFrame *frame, int status)
{
    if (status >= 0)
        return ff_filter_frame(ctx->outputs[0], frame);
    av_frame_free(&frame);
    /* Else a caller that goes on, as the lavfi device does, would wait for ever. */
    ff_outlink_set_status(ctx->outputs[0], status, AV_NOPTS_VALUE);
    return status;
}

int ff_mvd_set_metadata(AVFrame *frame, const char *key, double value)
{
    char text[32];

    snprintf(text, sizeof(text), "%.8g", value);
    return av_dict_set(&frame->metadata, key, text, 0);
}

static int stats_error(AVFilterContext *ctx, const char *path)
{
    const int ret = AVERROR(errno);

    av_log(ctx, AV_LOG_ERROR, "Cannot write %s: %s\n", path, av_err2str(ret));
    return ret;
}

int ff_mvd_stats_open(AVFilterContext *ctx, const char *path, FILE **file)
{
    if (!path)
        return 0;
    *file = strcmp(path, "-") != 0 ? avpriv_fopen_utf8(path, "w") : stdout;
    return *file ? 0 : stats_error(ctx, path);
}

int ff_mvd_stats_flush(AVFilterContext *ctx, const char *path, FILE *file)
{
    return fflush(file) ? stats_error(ctx, path) : 0;
}
