/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavfilter/video.h"

#include "coded_format.h"

/* Colour is looked for at this many places each way. Lossy codecs tint gray by less than
 * MAX_TINT 8-bit levels on average, and colour maps by far more. */
#define COLOUR_GRID 24
#define MAX_TINT    4

/* The bit depth of all the formats on offer, or 0 if they differ. Floats count as 16. */
static int common_bits(const AVFilterFormats *offered)
{
    int bits = 0;

    for (unsigned i = 0; i < offered->nb_formats; i++) {
        const int own = FFMIN(av_pix_fmt_desc_get(offered->formats[i])->comp[0].depth, 16);

        if (i && own != bits)
            return 0;
        bits = own;
    }
    return bits;
}

int ff_mvd_coded_format_query(const AVFilterContext *ctx, AVFilterFormatsConfig **in,
                              AVFilterFormatsConfig **out, int bits, int *waited)
{
    const AVFilterFormats *offered = ctx->inputs[0]->incfg.formats;
    int ret;

    if (!bits && offered)
        bits = common_bits(offered);
    /* One round of negotiation usually settles the input. If not, any bit depth is offered. */
    if (!bits && (!offered || !(*waited)++))
        return AVERROR(EAGAIN);
    ret = ff_mvd_group_formats(FF_MVD_INTEGER, in, 1);
    return ret < 0 ? ret
                   : ff_mvd_fixed_formats(out[0], ff_mvd_format("yuv420p", bits), AVCOL_RANGE_JPEG);
}

void ff_mvd_coded_format_read_component(const AVFrame *in, int c, int x, int y, int count,
                                        uint32_t *row)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(in->format);
    const int palette              = !!(desc->flags & AV_PIX_FMT_FLAG_PAL);

    av_read_image_line2(row, (const uint8_t **)in->data, in->linesize, desc, x, y, palette ? 0 : c,
                        count, 0, sizeof(*row));
    for (int i = 0; palette && i < count; i++)
        row[i] = ((const uint32_t *)in->data[1])[row[i]] >> (c < 3 ? 16 - 8 * c : 24) & 255;
}

static int is_rgb(const AVPixFmtDescriptor *desc)
{
    return !!(desc->flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL));
}

/* In 8-bit levels. */
static double tint_at(const AVFrame *in, const AVPixFmtDescriptor *desc, int x, int y)
{
    const int neutral = 1 << (FFMIN(desc->comp[0].depth, 16) - 1);
    uint32_t c[3]     = {0};

    for (int i = !is_rgb(desc); i < 3; i++)
        ff_mvd_coded_format_read_component(in, i, x >> desc->log2_chroma_w,
                                           y >> desc->log2_chroma_h, 1, &c[i]);
    if (desc->flags & AV_PIX_FMT_FLAG_FLOAT)
        return c[0] == c[1] && c[1] == c[2] ? 0 : 255;
    if (is_rgb(desc))
        return (FFMAX3(c[0], c[1], c[2]) - FFMIN3(c[0], c[1], c[2])) * 64.0 / neutral;
    /* Raw depth files often leave their chroma zero. */
    return c[1] || c[2]
               ? FFMAX(FFABS((int)c[1] - neutral), FFABS((int)c[2] - neutral)) * 128.0 / neutral
               : 0;
}

int ff_mvd_coded_format_is_rgb(const AVFrame *in)
{
    return is_rgb(av_pix_fmt_desc_get(in->format));
}

int ff_mvd_coded_format_is_tinted(const AVFrame *in)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(in->format);
    double tint                    = 0;

    for (int i = 0; (desc->nb_components > 2 || is_rgb(desc)) && i < COLOUR_GRID * COLOUR_GRID; i++)
        tint += tint_at(in, desc, (2 * (i % COLOUR_GRID) + 1) * in->width / (2 * COLOUR_GRID),
                        (2 * (i / COLOUR_GRID) + 1) * in->height / (2 * COLOUR_GRID));
    return tint > MAX_TINT * COLOUR_GRID * COLOUR_GRID;
}

int ff_mvd_coded_format_check_link(const AVFilterLink *inlink, const AVFrame *in)
{
    if (in->width == inlink->w && in->height == inlink->h && in->format == inlink->format)
        return 0;
    av_log(inlink->dst, AV_LOG_ERROR, "The depth's size or format changes mid-stream\n");
    return AVERROR(EINVAL);
}

void ff_mvd_coded_format_read(const AVFrame *in, int y, uint32_t *row)
{
    ff_mvd_coded_format_read_component(in, is_rgb(av_pix_fmt_desc_get(in->format)), 0, y, in->width,
                                       row);
}

int ff_mvd_coded_format_fill(uint32_t *row, const uint8_t *holes, int width)
{
    for (int x = 0; x < width; x++) {
        const int first = x;
        uint32_t level;

        if (!holes[x])
            continue;
        while (x < width && holes[x])
            x++;
        level = FFMIN(first ? row[first - 1] : UINT32_MAX, x < width ? row[x] : UINT32_MAX);
        for (int i = first; i < x; i++)
            row[i] = level == UINT32_MAX ? 0 : level;
        if (level == UINT32_MAX)
            return 1;
    }
    return 0;
}

void ff_mvd_coded_format_fill_rows(const FFMvdPlane *plane, const uint8_t *empty)
{
    for (int y = 0; y < plane->height; y++) {
        const int first = y;
        const uint8_t *above, *below;

        while (y < plane->height && empty[y])
            y++;
        if (y == first || y - first == plane->height)
            continue;
        above = ff_mvd_line(plane, first ? first - 1 : y);
        below = y < plane->height ? ff_mvd_line(plane, y) : above;
        for (int i = first; i < y; i++) {
            uint8_t *line = ff_mvd_line(plane, i);

            for (int x = 0; x < plane->width; x++)
                ff_mvd_set_level(
                    plane, line, x,
                    FFMIN(ff_mvd_level_at(plane, above, x), ff_mvd_level_at(plane, below, x)));
        }
    }
}

void ff_mvd_coded_format_write(const FFMvdPlane *plane, int y, const uint32_t *row)
{
    const FFMvdPlane own = *plane; /* which the bytes that are written cannot alias */
    uint8_t *line        = ff_mvd_line(plane, y);

#pragma omp simd
    for (int x = 0; x < own.width; x++)
        ff_mvd_set_level(&own, line, x, row[x]);
}

int ff_mvd_coded_format_is_ready(const AVFrame *in, const AVFilterLink *outlink)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(in->format);
    const AVComponentDescriptor *a = &desc->comp[0],
                                *b = &av_pix_fmt_desc_get(outlink->format)->comp[0];

    return in->width == outlink->w && in->height == outlink->h && a->depth == b->depth &&
           a->step == b->step && !a->shift && !is_rgb(desc) &&
           (a->depth == 8 || !!(desc->flags & AV_PIX_FMT_FLAG_BE) == AV_HAVE_BIGENDIAN);
}

static int borrow_luma(const AVFilterLink *outlink, AVFrame *in, AVFrame **neutral, AVFrame **out)
{
    if (!*neutral) {
        if (!(*neutral = ff_mvd_alloc_frame(outlink->format, outlink->w, outlink->h)))
            return AVERROR(ENOMEM);
        ff_mvd_fill_chroma(*neutral);
    }
    *out = av_frame_clone(*neutral);
    if (!*out || !((*out)->buf[1] = av_buffer_ref(av_frame_get_plane_buffer(in, 0))))
        return AVERROR(ENOMEM);
    (*out)->data[0]     = in->data[0];
    (*out)->linesize[0] = in->linesize[0];
    return 0;
}

int ff_mvd_coded_format_frame(AVFilterLink *outlink, AVFrame *in, const AVDepthInfo *info,
                              AVFrame **neutral, AVFrame **out)
{
    if (neutral ? borrow_luma(outlink, in, neutral, out) < 0
                : !(*out = ff_get_video_buffer(outlink, outlink->w, outlink->h)))
        return AVERROR(ENOMEM);
    if (!neutral)
        ff_mvd_fill_chroma(*out);
    if (av_frame_copy_props(*out, in) < 0 || !av_depth_info_attach(*out, info))
        return AVERROR(ENOMEM);
    (*out)->pict_type       = AV_PICTURE_TYPE_NONE;
    (*out)->color_range     = AVCOL_RANGE_JPEG;
    (*out)->colorspace      = AVCOL_SPC_UNSPECIFIED;
    (*out)->color_primaries = AVCOL_PRI_UNSPECIFIED;
    (*out)->color_trc       = AVCOL_TRC_UNSPECIFIED;
    return 0;
}
