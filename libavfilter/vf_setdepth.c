/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Label a video as depth: attach its camera, and put its samples in the form that is coded.
 */

#include <math.h>
#include <string.h>

#include "libavutil/depth_fields.h"
#include "libavutil/internal.h"
#include "libavutil/mvd_rows.h"

#include "filters.h"
#include "mvd_cameras.h"
#include "mvd_links.h"
#include "mvd_sync.h"
#include "mvd_views.h"
#include "video.h"

typedef struct SetDepthContext {
    const AVClass *class;
    double far, near, divergence, convergence, focal;
    double *pose;
    unsigned nb_pose;
    char *cameras_path;
    double *numbers;
    unsigned nb_numbers;
    int view, nb_views, pad, bits, unknown;
    int64_t start_frame;

    FFMvdCameras cameras;
    AVFrame *neutral; ///< lends its chroma planes to every output frame
    int warned, waited;
} SetDepthContext;

#define OFFSET(x) offsetof(SetDepthContext, x)
#define FLAGS     FF_MVD_FLAGS

static const AVOptionArrayDef numbers_def = {.size_max = AV_DEPTH_MAX_VIEWS, .sep = '|'};

/* clang-format off */
static const AVOption setdepth_options[] = {
    { "far", "disparity between neighbouring views at level 0, in pixels", OFFSET(far), AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, -FF_MVD_MAX_SHIFT, FF_MVD_MAX_SHIFT, .flags = FLAGS },
    { "near", "disparity at the highest level, in pixels", OFFSET(near), AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, -FF_MVD_MAX_SHIFT, FF_MVD_MAX_SHIFT, .flags = FLAGS },
    { "view", "which view this is, from 0 on the left", OFFSET(view), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, AV_DEPTH_MAX_VIEWS - 1, .flags = FLAGS },
    { "nb_views", "views in the rig; 0 infers it from views or view", OFFSET(nb_views), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, AV_DEPTH_MAX_VIEWS, .flags = FLAGS },
    { "cameras", "HTM camera file, in place of far and near", OFFSET(cameras_path), AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, .flags = FLAGS },
    { "views", "the file's numbers of the rig's views, left to right, such as 1|3", OFFSET(numbers), AV_OPT_TYPE_DOUBLE | AV_OPT_TYPE_FLAG_ARRAY, { .arr = &numbers_def }, -1e9, 1e9, .flags = FLAGS },
    { "start_frame", "the file's number of the first frame", OFFSET(start_frame), AV_OPT_TYPE_INT64, { .i64 = 0 }, 0, INT32_MAX, .flags = FLAGS },
    { "bits", "round the levels to this many bits; 0 keeps the input's", OFFSET(bits), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 16, .flags = FLAGS },
    { "pad", "repeat the last column and row to reach the even size that 4:2:0 encoders need", OFFSET(pad), AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, .flags = FLAGS },
    { "divergence", "in place of far and near: their difference, in percent of the width", OFFSET(divergence), AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, 0.001, 100, .flags = FLAGS },
    { "convergence", "with it, the depth that stays in place: 0 is the farthest, 1 the nearest; by default 0.5", OFFSET(convergence), AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, -10, 10, .flags = FLAGS },
    { "unknown", "a level that means no depth; such pixels take that of the farther neighbour in their row", OFFSET(unknown), AV_OPT_TYPE_INT, { .i64 = -1 }, -1, 65535, .flags = FLAGS },
    FF_MVD_POSE_OPTION(OFFSET(pose), FLAGS),
    { "focal", "focal length in pixels, which matters once a camera is turned; by default the width", OFFSET(focal), AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, 2, 1e6, .flags = FLAGS },
    { 0 },
};
/* clang-format on */

AVFILTER_DEFINE_CLASS(setdepth);

static const char *find_fault(const SetDepthContext *s)
{
    const int range = !isnan(s->far) || !isnan(s->near), disparity = range || !isnan(s->divergence);

    if (s->bits && ff_mvd_format("yuv420p", s->bits) == AV_PIX_FMT_NONE)
        return "bits must be 8, 9, 10, 12, 14 or 16";
    if (range + !isnan(s->divergence) + !!s->cameras_path > 1)
        return "Give either far and near, or divergence, or cameras and views";
    if (!isnan(s->convergence) && isnan(s->divergence))
        return "convergence goes with divergence";
    if (!isnan(s->focal) && !disparity)
        return "focal goes with far and near, or with divergence";
    if (!disparity && !s->cameras_path)
        return s->nb_numbers || s->start_frame || s->nb_pose || s->nb_views > 1
                   ? "Give far and near, or cameras"
                   : NULL;
    if (range && !(s->near > s->far))
        return "The disparity at near must be greater than that at far, and both must be given";
    if (disparity && (s->nb_numbers || s->start_frame))
        return "views and start_frame go with cameras; with far and near, use view and nb_views";
    if (!disparity && s->nb_numbers != (unsigned)s->nb_views)
        return "With cameras, views must list every view of the rig, such as views=1|3";
    if (s->view >= s->nb_views)
        return "view is not in the rig; it counts from 0";
    return NULL;
}

static av_cold int init(AVFilterContext *ctx)
{
    SetDepthContext *s = ctx->priv;
    const char *fault;

    if (!s->nb_views)
        s->nb_views = s->nb_numbers ? (int)s->nb_numbers : s->view + 1;
    if ((fault = find_fault(s))) {
        av_log(ctx, AV_LOG_ERROR, "%s\n", fault);
        return AVERROR(EINVAL);
    }
    if (ff_mvd_check_pose(ctx, s->nb_pose) < 0)
        return AVERROR(EINVAL);
    return s->cameras_path ? ff_mvd_cameras_read(ctx, &s->cameras, s->cameras_path) : 0;
}

static av_cold void uninit(AVFilterContext *ctx)
{
    SetDepthContext *s = ctx->priv;

    av_freep(&s->cameras.rows);
    av_frame_free(&s->neutral);
}

/* The bit depth of all the formats on offer, or 0 if they differ. */
static int common_bits(const AVFilterFormats *offered)
{
    int bits = 0;

    for (unsigned i = 0; i < offered->nb_formats; i++) {
        const int own = av_pix_fmt_desc_get(offered->formats[i])->comp[0].depth;

        if (i && own != bits)
            return 0;
        bits = own;
    }
    return bits;
}

static int query_formats(const AVFilterContext *ctx, AVFilterFormatsConfig **in,
                         AVFilterFormatsConfig **out)
{
    SetDepthContext *s             = ctx->priv;
    const AVFilterFormats *offered = ctx->inputs[0]->incfg.formats;
    const int bits                 = s->bits ? s->bits : offered ? common_bits(offered) : 0;
    int ret;

    /* One round of negotiation usually settles the input. If not, any bit depth is offered. */
    if (!bits && (!offered || !s->waited++))
        return AVERROR(EAGAIN);
    ret = ff_mvd_group_formats(FF_MVD_INTEGER, in, 1);
    return ret < 0 ? ret
                   : ff_mvd_fixed_formats(out[0], ff_mvd_format("yuv420p", bits), AVCOL_RANGE_JPEG);
}

static int config_output(AVFilterLink *outlink)
{
    AVFilterContext *ctx          = outlink->src;
    SetDepthContext *s            = ctx->priv;
    const AVFilterLink *inlink    = ctx->inputs[0];
    const AVPixFmtDescriptor *in  = av_pix_fmt_desc_get(inlink->format);
    const AVPixFmtDescriptor *out = av_pix_fmt_desc_get(outlink->format);

    if (in->flags & AV_PIX_FMT_FLAG_FLOAT || in->comp[0].depth > 16) {
        av_log(ctx, AV_LOG_ERROR, "The depth is %s; it must be integer levels of 8 to 16 bits\n",
               in->name);
        return AVERROR(EINVAL);
    }
    if (!s->bits && out->comp[0].depth < in->comp[0].depth)
        av_log(ctx, AV_LOG_WARNING, "Rounding %d-bit depth to the %d bits that the output takes\n",
               in->comp[0].depth, out->comp[0].depth);
    if (inlink->color_range == AVCOL_RANGE_MPEG)
        av_log(ctx, AV_LOG_WARNING,
               "The depth is tagged as limited range; its samples are taken as they are, with far "
               "at 0 and near at %d\n",
               (1 << in->comp[0].depth) - 1);
    if (s->unknown >> in->comp[0].depth > 0) {
        av_log(ctx, AV_LOG_ERROR, "%d-bit depth has no level %d\n", in->comp[0].depth, s->unknown);
        return AVERROR(EINVAL);
    }
    if (!isnan(s->divergence)) {
        const double parallax = s->divergence / 100 * inlink->w;

        s->far  = -parallax * (isnan(s->convergence) ? 0.5 : s->convergence);
        s->near = s->far + parallax;
    }
    outlink->w = FFALIGN(inlink->w, 1 + s->pad);
    outlink->h = FFALIGN(inlink->h, 1 + s->pad);

    av_frame_free(&s->neutral);
    if (!(s->neutral = ff_mvd_alloc_frame(outlink->format, outlink->w, outlink->h)))
        return AVERROR(ENOMEM);
    ff_mvd_fill_chroma(s->neutral);
    return 0;
}

static int describe(AVFilterContext *ctx, const AVFrame *in, AVDepthInfo *info)
{
    SetDepthContext *s   = ctx->priv;
    const int64_t number = s->start_frame + ff_filter_link(ctx->inputs[0])->frame_count_out;
    int ret              = 0;

    if (!s->cameras_path && isnan(s->near)) {
        const AVDepthInfo *own = av_depth_info_get(in);

        if (!own) {
            av_log(ctx, AV_LOG_ERROR,
                   "The depth has no camera yet; give far and near, or cameras and views\n");
            return AVERROR(EINVAL);
        }
        *info = *own;
        return av_depth_info_check(ctx, info, in);
    }
    avpriv_depth_info_init(info);
    info->width       = in->width;
    info->height      = in->height;
    info->view        = s->view;
    info->nb_views    = s->nb_views;
    info->source_bits = av_pix_fmt_desc_get(in->format)->comp[0].depth;
    if (s->cameras_path) {
        ret = ff_mvd_cameras_get(ctx, &s->cameras, s->numbers, number, info);
    } else {
        info->position = s->view;
        info->focal    = isnan(s->focal) ? 1 : s->focal;
        info->inv_far  = s->far / info->focal;
        info->inv_near = s->near / info->focal;
    }
    if (s->nb_pose)
        avpriv_mvd_pose_apply(info, s->pose);
    if (ret > 0 && !s->view && !s->warned++)
        av_log(ctx, AV_LOG_WARNING, "These views run from right to left, and so will positions\n");
    return ret < 0 ? ret : av_depth_info_check(ctx, info, NULL);
}

typedef struct Conversion {
    const AVFrame *in;
    FFMvdPlane out;
} Conversion;

/* Reads a row of any format. Returns 0 if it has colour. */
static int read_levels(const AVFrame *in, int y, uint16_t *levels, uint16_t *other)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(in->format);
    const int palette              = !!(desc->flags & AV_PIX_FMT_FLAG_PAL);

    for (int c = 0; c < (palette || desc->flags & AV_PIX_FMT_FLAG_RGB ? 3 : 1); c++) {
        uint16_t *dst = c ? other : levels;

        av_read_image_line2(dst, (const uint8_t **)in->data, in->linesize, desc, 0, y,
                            palette ? 0 : c, in->width, 0, 2);
        for (int x = 0; palette && x < in->width; x++)
            dst[x] = ((const uint32_t *)in->data[1])[dst[x]] >> 8 * c & 255;
        if (c && memcmp(levels, other, in->width * sizeof(*levels)) != 0)
            return 0;
    }
    return 1;
}

static void fill_unknown(uint16_t *levels, int width, int unknown)
{
    for (int x = 0; x < width; x++) {
        const int first = x;
        int level;

        while (x < width && levels[x] == unknown)
            x++;
        level = FFMIN(first ? levels[first - 1] : INT_MAX, x < width ? levels[x] : INT_MAX);
        for (int i = first; i < x; i++)
            levels[i] = level == INT_MAX ? 0 : level;
    }
}

static int convert_rows(AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const SetDepthContext *s = ctx->priv;
    const Conversion *job    = arg;
    const AVFrame *in        = job->in;
    const uint32_t from      = (1 << av_pix_fmt_desc_get(in->format)->comp[0].depth) - 1;
    const uint32_t to        = (1 << job->out.bits) - 1;
    uint16_t *levels         = av_malloc_array(2 * job->out.width, sizeof(*levels));
    int ret                  = levels ? 0 : AVERROR(ENOMEM);

    for (int y = y0; y < y1 && ret >= 0; y++) {
        uint8_t *line = ff_mvd_line(&job->out, y);

        if (!read_levels(in, FFMIN(y, in->height - 1), levels, levels + job->out.width))
            ret = AVERROR_INVALIDDATA;
        if (s->unknown >= 0)
            fill_unknown(levels, in->width, s->unknown);
        levels[job->out.width - 1] = levels[in->width - 1];
        for (int x = 0; from != to && x < job->out.width; x++)
            levels[x] = (levels[x] * to + from / 2) / from;
        if (to > 255)
            memcpy(line, levels, job->out.width * sizeof(*levels));
        for (int x = 0; to == 255 && x < job->out.width; x++)
            line[x] = levels[x];
    }
    av_free(levels);
    return ret;
}

/* Whether the first plane of in can be passed on as it is. */
static int is_ready(const AVFrame *in, const AVFilterLink *outlink)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(in->format);
    const AVComponentDescriptor *a = &desc->comp[0],
                                *b = &av_pix_fmt_desc_get(outlink->format)->comp[0];

    return in->width == outlink->w && in->height == outlink->h && a->depth == b->depth &&
           a->step == b->step && !a->shift &&
           !(desc->flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL)) &&
           (a->depth == 8 || !!(desc->flags & AV_PIX_FMT_FLAG_BE) == AV_HAVE_BIGENDIAN);
}

static int make_samples(AVFilterContext *ctx, AVFrame *in, AVFrame **out)
{
    const SetDepthContext *s = ctx->priv;
    AVFilterLink *outlink    = ctx->outputs[0];
    Conversion job           = {.in = in};
    int ret;

    if (s->unknown < 0 && is_ready(in, outlink)) {
        *out = av_frame_clone(s->neutral);
        if (!*out || !((*out)->buf[1] = av_buffer_ref(av_frame_get_plane_buffer(in, 0))))
            return AVERROR(ENOMEM);
        (*out)->data[0]     = in->data[0];
        (*out)->linesize[0] = in->linesize[0];
        return 0;
    }
    if (!(*out = ff_get_video_buffer(outlink, outlink->w, outlink->h)))
        return AVERROR(ENOMEM);
    ff_mvd_fill_chroma(*out);
    job.out = ff_mvd_plane(*out, 0, outlink->w, outlink->h);
    ret     = ff_mvd_execute(ctx, convert_rows, &job, outlink->h);
    if (ret == AVERROR_INVALIDDATA)
        av_log(ctx, AV_LOG_ERROR,
               "The depth is in colour. Levels cannot be told from a colour map; export the depth "
               "as gray, or check that texture and depth are not swapped\n");
    return ret;
}

static int filter_frame(AVFilterLink *inlink, AVFrame *in)
{
    AVFilterContext *ctx = inlink->dst;
    AVFrame *out         = NULL;
    AVDepthInfo info;
    int ret = describe(ctx, in, &info);

    if (ret >= 0 &&
        (in->width != inlink->w || in->height != inlink->h || in->format != inlink->format)) {
        av_log(ctx, AV_LOG_ERROR, "The depth's size or format changes mid-stream\n");
        ret = AVERROR(EINVAL);
    }
    if (ret >= 0)
        ret = make_samples(ctx, in, &out);
    if (ret >= 0)
        ret = av_frame_copy_props(out, in);
    if (ret >= 0 && !av_depth_info_attach(out, &info))
        ret = AVERROR(ENOMEM);
    av_frame_free(&in);
    if (ret < 0) {
        av_frame_free(&out);
        return ret;
    }
    out->color_range     = AVCOL_RANGE_JPEG;
    out->colorspace      = AVCOL_SPC_UNSPECIFIED;
    out->color_primaries = AVCOL_PRI_UNSPECIFIED;
    out->color_trc       = AVCOL_TRC_UNSPECIFIED;
    return ff_filter_frame(ctx->outputs[0], out);
}

static const AVFilterPad inputs[] = {
    {.name = "default", .type = AVMEDIA_TYPE_VIDEO, .filter_frame = filter_frame},
};

static const AVFilterPad outputs[] = {
    {.name = "default", .type = AVMEDIA_TYPE_VIDEO, .config_props = config_output},
};

const AVFilter ff_vf_setdepth = {
    .name        = "setdepth",
    .description = NULL_IF_CONFIG_SMALL("Label a video as depth, and attach its camera."),
    .priv_size   = sizeof(SetDepthContext),
    .priv_class  = &setdepth_class,
    .flags       = AVFILTER_FLAG_SLICE_THREADS,
    .init        = init,
    .uninit      = uninit,
    FILTER_INPUTS(inputs),
    FILTER_OUTPUTS(outputs),
    FILTER_QUERY_FUNC2(query_formats),
};
