/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"
#include "libavutil/stereo3d.h"

#include "../util/errors.h"

#include "layout.h"
#include "rgbd.h"
#include "spatial.h"

#define QUILT_MARK  "_qs"
#define QUILT_SIZE  4096 /* the most pixels each way */
#define LONE_SPREAD 4    /* of a quilt or a swing from one view, in baselines */

/* Returns what follows COLUMNSxROWS, or NULL. */
static const char *parse_grid(const char *text, int *columns, int *rows)
{
    char *end;

    *columns = av_clip64(strtol(text, &end, 10), 0, 1000);
    *rows    = *end == 'x' ? av_clip64(strtol(end + 1, &end, 10), 0, 1000) : 0;
    return *columns && *rows ? end : NULL;
}

/* Looking Glass software reads a quilt's columns, rows and aspect from the end of its name. */
static int grid_in_name(const char *path, int *columns, int *rows)
{
    const char *mark = strstr(av_basename(path), QUILT_MARK);

    return mark && parse_grid(mark + strlen(QUILT_MARK), columns, rows);
}

static int choose_grid(Layout *l)
{
    const char *grid = l->o->render.grid, *rest;
    int columns = 0, rows = 0;
    const int named = grid_in_name(l->o->output, &columns, &rows);

    l->columns = named ? columns : 8;
    l->rows    = named ? rows : 6;
    if (grid && (!(rest = parse_grid(grid, &l->columns, &l->rows)) || *rest))
        return FAIL(ERROR_USAGE, "--grid takes COLUMNSxROWS, not '%s'", grid);
    if (named && (columns != l->columns || rows != l->rows))
        return FAIL(ERROR_USAGE, "--grid %s contradicts the name %s", grid,
                    av_basename(l->o->output));
    return 0;
}

static double aspect_of(const AVFrame *frame)
{
    const AVRational pixel = frame->sample_aspect_ratio;

    return (pixel.num ? av_q2d(pixel) : 1) * frame->width / frame->height;
}

static int name_output(Layout *l, const AVFrame *source, const AVFrame *picture)
{
    const char *path = l->o->output, *dot = strrchr(av_basename(path), '.');
    /* Reducing and padding round a tile's size, so the source is the better witness. */
    const double aspect = render_moves_camera(&l->o->render)
                              ? aspect_of(picture) * l->rows / l->columns
                              : aspect_of(source);
    int columns, rows;

    if (l->kind != LAYOUT_QUILT || !dot || grid_in_name(path, &columns, &rows))
        l->path = av_strdup(path);
    else
        l->path = av_asprintf("%.*s" QUILT_MARK "%dx%da%.3g%s", (int)(dot - path), path, l->columns,
                              l->rows, aspect, dot);
    return l->path ? 0 : AVERROR(ENOMEM);
}

static int is_stacked(int kind)
{
    return kind == LAYOUT_TB || kind == LAYOUT_HALF_TB;
}

static int is_packed_stereo(int kind)
{
    return kind == LAYOUT_SBS || kind == LAYOUT_HALF_SBS || is_stacked(kind) ||
           kind == LAYOUT_SPATIAL;
}

static double whole_rig(const Layout *l)
{
    return l->nb_views > 1 ? l->nb_views - 1 : LONE_SPREAD;
}

/* Some rigs are numbered from the right, and the left eye has to come first all the same. */
static double spread_of(const Layout *l, const FrameSet *frame_set)
{
    const AVDepthInfo *info = frame_set->frames[1] ? av_depth_info_get(frame_set->frames[1]) : NULL;
    const int direction = info && info->baseline * (info->inv_near - info->inv_far) < 0 ? -1 : 1;

    if (!isnan(l->o->render.spread))
        return l->o->render.spread;
    if (l->columns * l->rows == 1)
        return whole_rig(l);
    return direction * (l->kind == LAYOUT_QUILT ? whole_rig(l) : 1);
}

static void aim(Layout *l, Filter *f, double spread)
{
    const RenderOptions *r = &l->o->render;
    const int count        = l->columns * l->rows;
    const double centre    = (l->nb_views - 1) / 2.0;
    char *end;

    *f          = (Filter){.name = "viewsynth", .threads = l->o->threads};
    l->position = NAN;
    if (r->position) {
        const double number = strtod(r->position, &end);

        l->position = *end ? NAN : number;
        filter_set(f, "position", "%s", r->position);
    } else if (!isnan(r->animate)) {
        filter_set(f, "position", "%.17g+%.17g*sin(2*PI*t/%.17g)", centre,
                   (count == 1 ? spread : whole_rig(l)) / 2, r->animate);
    } else {
        l->position = render_is_rgbd(l->kind) ? floor(centre) : centre;
        filter_set(f, "position", "%.17g", l->position);
    }
    filter_set(f, "views", "%d", l->nb_views);
    filter_set(f, "grid", "%dx%d", l->columns, l->rows);
    filter_set(f, "holes", "%d", r->holes);
    /* A grid starts at the bottom, and the left eye goes on top. */
    if (count > 1)
        filter_set(f, "spread", "%.17g", is_stacked(l->kind) ? -spread : spread);
    if (r->pose)
        filter_set_list(f, "pose", r->pose);
    if (r->fill != UNSET)
        filter_set(f, "fill", "%s", r->fill ? "best" : "fast");
    if (r->steady)
        filter_set(f, "steady", "%.17g", r->steady);
    if (r->stretch)
        filter_set(f, "stretch", "1");
    if (r->view_projection != UNSET)
        filter_set(f, "projection", "%d", r->view_projection);
    if (!isnan(r->view_fov))
        filter_set(f, "fov", "%.17g", r->view_fov);
    if (r->view_size)
        filter_set(f, "size", "%s", r->view_size);
}

static void squeeze(Layout *l, const char *width, const char *height)
{
    l->squeezer = (Filter){.name = "scale", .threads = l->o->threads};
    filter_set(&l->squeezer, "w", "%s", width);
    filter_set(&l->squeezer, "h", "%s", height);
}

static int is_at_camera(const Layout *l)
{
    return l->position >= 0 && l->position < l->nb_views && l->position == floor(l->position);
}

/* What is not given stays as the eyes state it. */
static void describe_eyes(Filter *f, const RenderOptions *r)
{
    if (!isnan(r->spatial_baseline))
        filter_set(f, "baseline", "%.17g", r->spatial_baseline);
    if (!isnan(r->spatial_fov))
        filter_set(f, "fov", "%.17g", r->spatial_fov);
    if (!isnan(r->spatial_disparity))
        filter_set(f, "disparity", "%.17g", r->spatial_disparity);
}

/* Whether it is a rig in metres, as the depth of a spatial video is. */
static int has_stated_cameras(const FrameSet *first)
{
    const AVDepthInfo *info = first->frames[1] ? av_depth_info_get(first->frames[1]) : NULL;

    return info && info->nb_views > 1 && info->source_unit > 0;
}

static void open_describer(Layout *l, const FrameSet *first, double spread)
{
    const int view =
        isnan(l->position) ? 0 : (int)av_clipd(l->position, 0, FFMAX(l->nb_views - 2, 0));

    l->describer = (Filter){.name = "spatial", .threads = 1};
    if (first->frames[1])
        spatial_describe(&l->describer, l->o, first, view, spread);
    else
        describe_eyes(&l->describer, &l->o->render);
}

int layout_open(Layout *l, const Options *o, const FrameSet *first, int nb_views)
{
    const int kind = o->render.layout, stacked = is_stacked(kind);
    double spread;
    int ret;

    *l = (Layout){.o        = o,
                  .kind     = kind,
                  .nb_views = nb_views,
                  .columns  = 1 + (kind != LAYOUT_MONO && !stacked && !render_is_rgbd(kind)),
                  .rows     = 1 + stacked};
    if (kind == LAYOUT_QUILT && (ret = choose_grid(l)) < 0)
        return ret;
    spread = spread_of(l, first);
    aim(l, &l->synth, spread);
    switch (kind) {
    case LAYOUT_ANAGLYPH:
        if (bits_of(first->frames[0]) > 8)
            av_log(NULL, AV_LOG_WARNING, "An anaglyph is made with 8 bits\n");
        l->mixer = (Filter){.name = "stereo3d", .threads = o->threads};
        filter_set(&l->mixer, "in", "sbsl");
        filter_set(&l->mixer, "out", "arcd");
        break;
    case LAYOUT_HALF_SBS:
        squeeze(l, "iw/2", "ih");
        break;
    case LAYOUT_HALF_TB:
        squeeze(l, "iw", "ih/2");
        break;
    case LAYOUT_HALF_RGBD:
        squeeze(l, "ceil(iw/2)", "ih");
        break;
    case LAYOUT_SPATIAL:
        squeeze(l, "4*ceil(iw/4)", "2*ceil(ih/2)"); /* each eye is 4:2:0 */
        break;
    default:
        break;
    }
    if (kind == LAYOUT_SPATIAL || (is_packed_stereo(kind) && has_stated_cameras(first)))
        open_describer(l, first, spread);
    if (render_is_rgbd(kind) && !is_at_camera(l)) {
        aim(l, &l->depth_synth, spread);
        filter_set(&l->depth_synth, "match", "0");
    }
    return 0;
}

/* Reduces a quilt's sources to the size of a tile, which is far less work than reducing 48 views.
 */
static int shrink(Layout *l, FrameSet *frame_set)
{
    const int w = frame_set->frames[0]->width, h = frame_set->frames[0]->height;
    const double ratio = (double)QUILT_SIZE / FFMAX(l->columns * w, l->rows * h);
    int ret            = 0;

    for (int i = 0; i < 2 * l->nb_views && ratio < 1; i++) {
        AVFrame **frame        = &frame_set->frames[i];
        Filter *f              = &l->shrinkers[i];
        const AVRational pixel = (*frame)->sample_aspect_ratio;
        AVDepthInfo *info;

        if (!f->name) {
            *f = (Filter){.name    = "scale",
                          .threads = l->o->threads,
                          .convert = 1,
                          .format  = (*frame)->format};
            filter_set(f, "w", "%d", FFMAX((int)(w * ratio) & ~1, 2));
            filter_set(f, "h", "%d", FFMAX((int)(h * ratio) & ~1, 2));
            filter_set(f, "flags",
                       i & 1 ? "neighbor" : "bicubic"); /* no depth between two surfaces */
        }
        if ((ret = filter_run(f, frame, frame)) < 0)
            return ret;
        (*frame)->sample_aspect_ratio = pixel;
        if (!(i & 1))
            continue;
        if (!(info = av_depth_info_attach(*frame, av_depth_info_get(*frame))))
            return AVERROR(ENOMEM);
        av_depth_info_resize(info, (*frame)->width, (*frame)->height);
    }
    return ret;
}

/* Between cameras, the depth is rendered as if it were their texture. */
static int render_depth(Layout *l, const FrameSet *frame_set, AVFrame **depth)
{
    const AVDepthInfo *first = av_depth_info_get(frame_set->frames[1]);
    AVFrame *frames[MAX_TRACKS];

    for (int view = 0; view < l->nb_views; view++) {
        AVFrame *own            = frame_set->frames[2 * view + 1];
        const AVDepthInfo *info = av_depth_info_get(own);

        if (info->inv_far != first->inv_far || info->inv_near != first->inv_near ||
            av_depth_info_is_unrectified(info, first))
            return FAIL(ERROR_USAGE, "The levels of these views mean different depths, so colour "
                                     "beside depth needs the --position of a camera, such as 0");
        frames[2 * view] = frames[2 * view + 1] = own;
    }
    return filter_run(&l->depth_synth, frames, depth);
}

static int add_depth(Layout *l, const FrameSet *frame_set, AVFrame **picture)
{
    AVFrame *depth = NULL;
    int ret;

    if (is_at_camera(l))
        return rgbd_join(picture, frame_set->frames[2 * (int)l->position + 1]);
    if ((ret = render_depth(l, frame_set, &depth)) >= 0)
        ret = rgbd_join(picture, depth);
    av_frame_free(&depth);
    return ret;
}

/* @param source the first texture; untouched eyes keep the cameras that it states */
static int label(Layout *l, const AVFrame *source, AVFrame **frame)
{
    const AVFrameSideData *stated = av_frame_get_side_data(source, AV_FRAME_DATA_STEREO3D);
    AVStereo3D *stereo;

    av_frame_remove_side_data(*frame, AV_FRAME_DATA_STEREO3D);
    if (l->kind == LAYOUT_QUILT || render_is_rgbd(l->kind))
        av_frame_remove_side_data(*frame, AV_FRAME_DATA_SPHERICAL);
    if (!is_packed_stereo(l->kind))
        return 0;
    if (!(stereo = av_stereo3d_create_side_data(*frame)))
        return AVERROR(ENOMEM);
    if (stated && l->stacker.name)
        *stereo = *(const AVStereo3D *)stated->data;
    stereo->view = AV_STEREO3D_VIEW_PACKED;
    stereo->type = is_stacked(l->kind) ? AV_STEREO3D_TOPBOTTOM : AV_STEREO3D_SIDEBYSIDE;
    return l->describer.name ? filter_run(&l->describer, frame, frame) : 0;
}

/* For a stereo source that has no depth, because no new view is wanted. */
static int pass_eyes(Layout *l, const FrameSet *frame_set, AVFrame **out)
{
    const AVFrame *left = frame_set->frames[0];
    int ret;

    if (l->kind == LAYOUT_MONO) {
        av_frame_free(out);
        return (*out = av_frame_clone(frame_set->frames[2 * (int)l->position])) ? 0
                                                                                : AVERROR(ENOMEM);
    }
    if (!l->stacker.name)
        l->stacker = (Filter){.name = is_stacked(l->kind) ? "vstack" : "hstack", .threads = 1};
    ret = filter_run(&l->stacker, (AVFrame *const[]){frame_set->frames[0], frame_set->frames[2]},
                     out);
    if (ret < 0)
        return ret;
    /* The stacking filters keep no properties. */
    while ((*out)->nb_side_data)
        av_frame_remove_side_data(*out, (*out)->side_data[0]->type);
    return av_frame_copy_props(*out, left);
}

static int render_views(Layout *l, const FrameSet *frame_set, AVFrame **out)
{
    FrameSet sources = {0};
    int ret          = frame_set_copy(&sources, frame_set);

    if (ret < 0 || (l->kind == LAYOUT_QUILT && !render_moves_camera(&l->o->render) &&
                    (ret = shrink(l, &sources)) < 0))
        goto end;
    ret = filter_run(&l->synth, sources.frames, out);
end:
    frame_set_free(&sources);
    return ret;
}

int layout_render(Layout *l, const FrameSet *frame_set, AVFrame **out)
{
    int ret = frame_set->frames[1] ? render_views(l, frame_set, out) : pass_eyes(l, frame_set, out);
    AVRational pixel;

    if (ret < 0)
        return ret;
    pixel = (*out)->sample_aspect_ratio;
    if ((l->mixer.name && (ret = filter_run(&l->mixer, out, out)) < 0) ||
        (l->squeezer.name && (ret = filter_run(&l->squeezer, out, out)) < 0) ||
        (render_is_rgbd(l->kind) && (ret = add_depth(l, frame_set, out)) < 0))
        return ret;
    /* Displays expect a half-size pair to fill a frame of the source's shape. */
    (*out)->sample_aspect_ratio = pixel;
    if (!l->path && (ret = name_output(l, frame_set->frames[0], *out)) < 0)
        return ret;
    return label(l, frame_set->frames[0], out);
}

AVRational layout_squeeze(const Layout *l)
{
    if (l->kind == LAYOUT_HALF_TB)
        return (AVRational){1, 2};
    return (AVRational){l->kind == LAYOUT_HALF_SBS ? 2 : 0, 1};
}

void layout_close(Layout *l)
{
    for (int i = 0; i < MAX_TRACKS; i++)
        filter_close(&l->shrinkers[i]);
    filter_close(&l->synth);
    filter_close(&l->stacker);
    filter_close(&l->depth_synth);
    filter_close(&l->describer);
    filter_close(&l->mixer);
    filter_close(&l->squeezer);
    av_freep(&l->path);
}
