/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/bprint.h"
#include "libavutil/common.h"
#include "libavutil/log.h"
#include "libavutil/mathematics.h"

#include "cameras.h"

/* Cameras count as rectified if their flaws move no pixel by more than this. */
#define RECTIFIED_PIXELS 0.3

typedef FFMvdCameraRow Row;

/* A camera in the rig's frame, whose axes are those of its first camera. */
typedef struct Camera {
    Row row; ///< with its position on the rig's line
    double below, ahead, center_y;
    double yaw, pitch, roll;
} Camera;

static double dot(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static double number_in(const char *text)
{
    char *end;
    const double number = strtod(text, &end);

    return end == text || *end ? NAN : number;
}

/* The number that a name such as param_cam5.25 ends in, or NAN. */
static double trailing_number(const char *name)
{
    const char *p = name + strlen(name);

    while (p > name && (av_isdigit(p[-1]) || p[-1] == '.'))
        p--;
    return number_in(p);
}

static int is_first_of_view(const FFMvdCameraList *cameras, int i)
{
    return !i || cameras->rows[i].view != cameras->rows[i - 1].view;
}

static int refuse_choice(void *logctx, const FFMvdCameraList *cameras, const char *cause,
                         const char *name)
{
    AVBPrint views;

    av_bprint_init(&views, 0, AV_BPRINT_SIZE_AUTOMATIC);
    for (int i = 0; i < cameras->nb_rows; i++) {
        if (cameras->named)
            av_bprintf(&views, " %s", cameras->named[i].name);
        else if (is_first_of_view(cameras, i))
            av_bprintf(&views, " %g", cameras->rows[i].view);
    }
    av_log(logctx, AV_LOG_ERROR, "%s %s%s; it has:%s\n", cameras->path, cause, name, views.str);
    return AVERROR(EINVAL);
}

/* Returns the index of a row of that view. */
static int find_view(void *logctx, const FFMvdCameraList *cameras, const char *name)
{
    const double number = number_in(name);
    int found           = -1;

    for (int i = 0; i < cameras->nb_named; i++)
        if (!av_strcasecmp(cameras->named[i].name, name))
            return i;
    for (int i = 0; i < cameras->nb_rows; i++) {
        if (!is_first_of_view(cameras, i) ||
            number !=
                (cameras->named ? trailing_number(cameras->named[i].name) : cameras->rows[i].view))
            continue;
        if (found >= 0)
            return ff_mvd_camera_list_fault(
                logctx, cameras, cameras->rows[i].line,
                "view %s could be this camera or that on line %d; give its whole name", name,
                cameras->rows[found].line);
        found = i;
    }
    return found < 0 ? refuse_choice(logctx, cameras, "has no view ", name) : found;
}

int ff_mvd_cameras_choose(void *logctx, const FFMvdCameraList *cameras, char *const *names,
                          FFMvdChoice *choice)
{
    if (!names && !(cameras->disparities && choice->count <= cameras->nb_rows))
        return refuse_choice(
            logctx, cameras,
            "needs the number of each view, such as views=1|3 or ffmvd's --views 1,3", "");
    for (int i = 0; i < choice->count; i++) {
        const int index = names ? find_view(logctx, cameras, names[i]) : i;
        const FFMvdNamedCamera *named;

        if (index < 0)
            return index;
        choice->views[i] = cameras->rows[index].view;
        if (!cameras->named)
            continue;
        named = &cameras->named[index];
        if (named->unusable[0])
            return ff_mvd_camera_list_fault(
                logctx, cameras, cameras->rows[index].line,
                "%s has %s; only perspective cameras, and equirectangular ones of 360x180 or "
                "180x180 degrees, can be used",
                named->name, named->unusable);
        if (i && named->projection != choice->projection)
            return ff_mvd_camera_list_fault(logctx, cameras, cameras->rows[index].line,
                                            "%s has another projection than the first view",
                                            named->name);
        choice->projection = named->projection;
    }
    return 0;
}

/* Rows of one view are equal where their frames overlap. */
static int compare_frames(const void *pa, const void *pb)
{
    const Row *a = pa, *b = pb;

    return a->view != b->view ? FFDIFFSIGN(a->view, b->view)
                              : (a->start > b->end) - (a->end < b->start);
}

static Camera in_rig(const FFMvdCameraList *cameras, const FFMvdChoice *choice, const Row *row)
{
    Camera camera = {.row = *row};
    const FFMvdNamedCamera *own, *first;
    double offset[3];

    if (!isnan(choice->z_near)) {
        camera.row.z_near = choice->z_near;
        camera.row.z_far  = choice->z_far;
    }
    if (!cameras->named)
        return camera;
    own   = &cameras->named[(int)row->view];
    first = &cameras->named[(int)choice->views[0]];
    for (int i = 0; i < 3; i++)
        offset[i] = own->place[i] - first->place[i];
    camera.row.position = dot(first->axes[0], own->place);
    camera.below        = dot(first->axes[1], offset);
    camera.ahead        = dot(first->axes[2], offset);
    camera.center_y     = own->center_y;
    camera.yaw   = atan2(dot(first->axes[0], own->axes[2]), dot(first->axes[2], own->axes[2]));
    camera.pitch = -asin(av_clipd(dot(first->axes[1], own->axes[2]), -1, 1));
    camera.roll  = atan2(dot(first->axes[1], own->axes[0]), dot(first->axes[1], own->axes[1]));
    return camera;
}

static int is_aligned(const Camera *a, const Camera *b)
{
    const double off_line = hypot(a->below - b->below, a->ahead - b->ahead);
    const double reach =
        a->row.z_near ? fabs(a->row.z_near) : 10 * fabs(a->row.position - b->row.position);
    const double turned =
        fabs(a->yaw - b->yaw) + fabs(a->pitch - b->pitch) + fabs(a->roll - b->roll);

    return a->row.focal * (turned + (off_line ? off_line / reach : 0)) +
               fabs(a->center_y - b->center_y) <=
           RECTIFIED_PIXELS;
}

/* How far b stands to the right of a. With negative Z, the axis points to the left. */
static double rightward(const Camera *a, const Camera *b)
{
    return (b->row.position - a->row.position) * (a->row.z_near < 0 ? -1 : 1);
}

static double distance(const Camera *a, const Camera *b)
{
    const double along = b->row.position - a->row.position;

    return is_aligned(a, b)
               ? along
               : copysign(hypot(along, hypot(a->below - b->below, a->ahead - b->ahead)), along);
}

/* A lone view's baseline is to the file's next camera on the right, else from that on the left.
 * Cameras on its line come first. Sets pair to the two, from left to right. */
static int find_partner(void *logctx, const FFMvdCameraList *cameras, const FFMvdChoice *choice,
                        int64_t frame, Camera pair[2])
{
    const Camera own = pair[0];
    double least     = INFINITY;
    int best_rank    = INT_MAX;

    for (int i = 0; i < cameras->nb_rows; i++) {
        const Row *row = &cameras->rows[i];
        Camera other;
        double gap;
        int left, rank;

        if (row->start > frame || row->end < frame ||
            (cameras->named && (cameras->named[i].unusable[0] || cameras->named[i].projection)))
            continue;
        other = in_rig(cameras, choice, row);
        gap   = fabs(distance(&own, &other));
        left  = rightward(&own, &other) < 0;
        rank  = 2 * !is_aligned(&own, &other) + left;
        if (gap > 0 && (rank < best_rank || (rank == best_rank && gap < least))) {
            best_rank   = rank;
            least       = gap;
            pair[left]  = own;
            pair[!left] = other;
        }
    }
    return isinf(least)
               ? ff_mvd_camera_list_fault(logctx, cameras, own.row.line,
                                          "there is no second camera to measure positions against")
               : 0;
}

static int check_order(void *logctx, const FFMvdCameraList *cameras, FFMvdChoice *choice,
                       const Camera *rig, int view)
{
    for (int i = 1; i < choice->count; i++)
        if (rightward(&rig[i - 1], &rig[i]) * rightward(&rig[0], &rig[1]) <= 0)
            return ff_mvd_camera_list_fault(
                logctx, cameras, rig[i].row.line,
                "this view and that on line %d %s; list the views from left to right",
                rig[i - 1].row.line,
                rightward(&rig[i - 1], &rig[i]) ? "are out of order" : "stand at the same place");
    if (choice->count > 1 && rightward(&rig[0], &rig[1]) < 0 && !view && !choice->warned)
        av_log(logctx, AV_LOG_WARNING,
               "These views run from right to left, and so will positions%s\n",
               isnan(choice->z_near) ? "" : "; if they do not, the Z range has the wrong sign");
    return 0;
}

static void set_pose(const Camera *rig, AVDepthInfo *info)
{
    const Camera *own = &rig[info->view];

    info->position_y = own->below;
    info->position_z = own->ahead;
    info->yaw        = own->yaw * 180 / M_PI;
    info->pitch      = own->pitch * 180 / M_PI;
    info->roll       = own->roll * 180 / M_PI;
}

/* A rectified rig has its first view's row for all. The files count from the picture's corner. */
static void set_lens(const FFMvdCameraList *cameras, const Camera *rig, int rectified,
                     AVDepthInfo *info)
{
    const Camera *own    = &rig[rectified ? 0 : info->view];
    const double focal_y = cameras->named[(int)rig[info->view].row.view].focal_y;

    info->axis_x = rig[0].row.center - info->width / 2.0;
    info->axis_y = own->center_y - info->height / 2.0;
    if (focal_y > 1 && info->focal != 1 && (float)focal_y != info->focal)
        info->focal_y = focal_y;
}

int ff_mvd_cameras_get(void *logctx, const FFMvdCameraList *cameras, FFMvdChoice *choice,
                       int64_t frame, AVDepthInfo *info)
{
    const int width = info->width, height = info->height;
    Camera rig[AV_DEPTH_MAX_VIEWS] = {0}, pair[2];
    const FFMvdNamedCamera *named =
        cameras->named ? &cameras->named[(int)choice->views[info->view]] : NULL;
    const Row *own = &rig[info->view].row;
    int rectified  = !choice->projection, ret;

    for (int i = 0; i < choice->count; i++) {
        const Row key = {.view = choice->views[i], .start = frame, .end = frame};
        const Row *row =
            bsearch(&key, cameras->rows, cameras->nb_rows, sizeof(key), compare_frames);

        if (!row) {
            av_log(logctx, AV_LOG_ERROR, "%s has no row for view %g at frame %" PRId64 "\n",
                   cameras->path, key.view, frame);
            return AVERROR(EINVAL);
        }
        rig[i] = in_rig(cameras, choice, row);
        rectified &= is_aligned(&rig[0], &rig[i]);
    }
    memcpy(pair, rig + av_clip(info->view, 0, FFMAX(choice->count - 2, 0)), sizeof(pair));
    if ((rectified && (ret = check_order(logctx, cameras, choice, rig, info->view)) < 0) ||
        (choice->count == 1 && !choice->projection &&
         (ret = find_partner(logctx, cameras, choice, frame, pair)) < 0))
        return ret;

    /* A picture that was cropped to an even size is not a scaled one. */
    if (named && named->width && named->height && FFABS(named->width - width) > 1) {
        if (!choice->warned && !info->view)
            av_log(logctx, AV_LOG_WARNING, "%s describes pictures of %dx%d; scaling it to %dx%d\n",
                   cameras->path, named->width, named->height, width, height);
        info->width  = named->width;
        info->height = named->height;
    }
    info->focal      = own->focal;
    info->position   = own->position;
    info->center     = own->center;
    info->inv_near   = own->z_near ? 1 / own->z_near : 0;
    info->inv_far    = own->z_far ? 1 / own->z_far : 0;
    info->baseline   = distance(&pair[0], &pair[1]);
    info->projection = choice->projection;
    /* A lone panorama needs no neighbour: its baseline is that of a viewer's eyes. */
    if (info->projection)
        info->baseline = choice->count == 1 ? FF_MVD_DEFAULT_BASELINE : fabsf(info->baseline);
    if (!rectified)
        set_pose(rig, info);
    /* Without the picture's size, a rectified rig's principal points may have any origin. */
    if (named && !info->projection && (!rectified || named->width))
        set_lens(cameras, rig, rectified, info);
    if (choice->count == 1)
        info->center_step = pair[1].row.center - pair[0].row.center;
    choice->center_step = (pair[1].row.center - pair[0].row.center) * width / info->width;
    choice->warned      = 1;
    av_depth_info_resize(info, width, height);
    if (info->projection)
        info->focal = av_depth_projection_focal(info->projection, width);
    return 0;
}
