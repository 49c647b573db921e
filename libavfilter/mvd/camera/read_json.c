/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/common.h"
#include "libavutil/depth_info.h"
#include "libavutil/log.h"
#include "libavutil/mathematics.h"

#include "read_json.h"
#include "config.h"

#if CONFIG_LIBJANSSON
#include <jansson.h>

typedef struct Cursor {
    const char *at;
    int line;
} Cursor;

/* The parsed tree has no positions, so this finds the line of each next "name" key in the text. */
static int line_of_next_name(Cursor *cursor)
{
    const char *found = strstr(cursor->at, "\"name\"");

    for (; found && cursor->at <= found; cursor->at++)
        cursor->line += *cursor->at == '\n';
    return cursor->line;
}

static int read_list(const json_t *camera, const char *key, double *numbers, size_t count)
{
    const json_t *list = json_object_get(camera, key);

    if (json_array_size(list) != count)
        return 0;
    for (size_t i = 0; i < count; i++) {
        const json_t *item = json_array_get(list, i);
        const char *word   = json_string_value(item);

        numbers[i] = word && av_strstart(word, "inf", NULL) ? 1e12 : json_number_value(item);
        if (!(json_is_number(item) || numbers[i]) || !(fabs(numbers[i]) < 1e30))
            return 0;
    }
    return 1;
}

/* The file's axes are ahead, left and up; it turns about up, then left, then ahead. */
static void set_pose(FFMvdNamedCamera *named, const double place[3], const double degrees[3])
{
    const double a = degrees[0] * M_PI / 180, b = degrees[1] * M_PI / 180,
                 r    = degrees[2] * M_PI / 180;
    const double s[3] = {sin(a), sin(b), sin(r)}, c[3] = {cos(a), cos(b), cos(r)};
    const double columns[3][3] = {
        {c[0] * c[1], s[0] * c[1], -s[1]},
        {c[0] * s[1] * s[2] - s[0] * c[2], s[0] * s[1] * s[2] + c[0] * c[2], c[1] * s[2]},
        {c[0] * s[1] * c[2] + s[0] * s[2], s[0] * s[1] * c[2] - c[0] * s[2], c[1] * c[2]},
    };
    static const int from[3] = {1, 2, 0}, sign[3] = {-1, -1, 1};

    for (int i = 0; i < 3; i++) {
        named->place[i] = sign[i] * place[from[i]];
        for (int j = 0; j < 3; j++)
            named->axes[i][j] = sign[i] * sign[j] * columns[from[i]][from[j]];
    }
}

/* A file that leaves out the ranges means the whole sphere. */
static void set_panorama(FFMvdNamedCamera *named, const json_t *camera)
{
    double across[2] = {-180, 180}, down[2] = {-90, 90};

    if ((json_object_get(camera, "hor_range") && !read_list(camera, "hor_range", across, 2)) ||
        (json_object_get(camera, "ver_range") && !read_list(camera, "ver_range", down, 2)))
        av_strlcpy(named->unusable, "a Hor_range or Ver_range that is not 2 numbers",
                   sizeof(named->unusable));
    else if (down[0] != -90 || down[1] != 90 || across[0] != -across[1] ||
             (across[1] != 180 && across[1] != 90))
        snprintf(named->unusable, sizeof(named->unusable), "the ranges %.4g:%.4g and %.4g:%.4g",
                 across[0], across[1], down[0], down[1]);
    named->projection =
        across[1] == 90 ? AV_DEPTH_PROJECTION_HALF_EQUIRECT : AV_DEPTH_PROJECTION_EQUIRECT;
}

static int parse_camera(void *logctx, FFMvdCameraList *cameras, const json_t *camera, int line)
{
    const char *name       = json_string_value(json_object_get(camera, "name"));
    const char *projection = json_string_value(json_object_get(camera, "projection"));
    double place[3], degrees[3], focal[2] = {0}, point[2] = {0}, range[2], size[2];
    const struct {
        const char *key, *spelled;
        double *numbers;
        int count, of_pinhole;
    } lists[] = {
        {"position", "Position", place, 3, 0},
        {"rotation", "Rotation", degrees, 3, 0},
        {"focal", "Focal", focal, 2, 1},
        {"principle_point", "Principle_point", point, 2, 1},
        {"depth_range", "Depth_range", range, 2, 0},
        {"resolution", "Resolution", size, 2, 0},
    };
    FFMvdNamedCamera named = {.zero_is_hole =
                                  json_is_true(json_object_get(camera, "hasinvaliddepth"))};

    if (!name || !projection)
        return ff_mvd_camera_list_fault(logctx, cameras, line,
                                        "a camera needs a Name and a Projection");
    av_strlcpy(named.name, name, sizeof(named.name));
    if (!strcmp(projection, "equirectangular"))
        set_panorama(&named, camera);
    else if (strcmp(projection, "perspective") != 0)
        snprintf(named.unusable, sizeof(named.unusable), "the %.32s projection",
                 *projection ? projection : "unnamed");
    if (named.unusable[0])
        return ff_mvd_camera_list_add(logctx, cameras, (FFMvdCameraRow){.line = line}, &named);
    for (size_t i = 0; i < FF_ARRAY_ELEMS(lists); i++)
        if (!(named.projection && lists[i].of_pinhole) &&
            !read_list(camera, lists[i].key, lists[i].numbers, lists[i].count))
            return ff_mvd_camera_list_fault(logctx, cameras, line, "%s needs a %s of %d numbers",
                                            named.name, lists[i].spelled, lists[i].count);
    set_pose(&named, place, degrees);
    named.focal_y  = focal[1];
    named.center_y = point[1];
    named.width    = (int)av_clipd(size[0], 0, 1e9);
    named.height   = (int)av_clipd(size[1], 0, 1e9);
    if (named.projection)
        focal[0] = av_depth_projection_focal(named.projection, FFMAX(named.width, 1));
    return ff_mvd_camera_list_add(logctx, cameras,
                                  (FFMvdCameraRow){.focal  = focal[0],
                                                   .center = point[0],
                                                   .z_near = range[0],
                                                   .z_far  = range[1],
                                                   .line   = line},
                                  &named);
}

int ff_mvd_read_json_cameras(void *logctx, FFMvdCameraList *cameras, const char *text)
{
    json_error_t error;
    json_t *root       = json_loads(text, JSON_REJECT_DUPLICATES | JSON_DECODE_INT_AS_REAL, &error);
    const json_t *list = json_object_get(root, "cameras");
    const char *start  = strstr(text, "\"cameras\"");
    Cursor cursor      = {text, 1};
    int ret            = 0;

    if (!root)
        return ff_mvd_camera_list_fault(logctx, cameras, error.line, "this is not JSON: %s",
                                        error.text);
    if (!json_is_array(list))
        ret = ff_mvd_camera_list_fault(logctx, cameras, 1,
                                       "MIV and RVS files have a list \"cameras\"");
    for (; start && cursor.at < start; cursor.at++)
        cursor.line += *cursor.at == '\n';
    for (size_t i = 0; i < json_array_size(list) && ret >= 0; i++)
        ret = parse_camera(logctx, cameras, json_array_get(list, i), line_of_next_name(&cursor));
    json_decref(root);
    return ret;
}
#else
int ff_mvd_read_json_cameras(void *logctx, FFMvdCameraList *cameras, av_unused const char *text)
{
    av_log(logctx, AV_LOG_ERROR, "%s: JSON camera files need a build with --enable-libjansson\n",
           cameras->path);
    return AVERROR(ENOSYS);
}
#endif
