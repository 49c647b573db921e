/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdlib.h>

#include "render.h"

#define AT(field) offsetof(RenderOptions, field)

/* clang-format off */
const Option render_table[] = {
    { "--position", NULL, "P", OPTION_STRING, VERB_RENDER, AT(position), 0, 0, "where to look from: 0 is the first view, 1 the second; may use t and n" },
    { "--pose", NULL, "POSE", OPTION_STRING, VERB_RENDER, AT(pose), 0, 0, "move and turn from there: X,Y,Z in baselines, then YAW,PITCH,ROLL in degrees" },
    { "--view-projection", NULL, "perspective|equirect|half-equirect", OPTION_CHOICE, VERB_RENDER, AT(view_projection), 0, 0, "of each rendered view [perspective with --pose or --fov, else the source's]" },
    { "--fov", NULL, "DEGREES", OPTION_NUMBER, VERB_RENDER, AT(view_fov), 1, 160, "across a rendered perspective view [the source's; from a panorama, 90]" },
    { "--view-size", NULL, "WxH", OPTION_STRING, VERB_RENDER, AT(view_size), 0, 0, "of each rendered view [the source's]" },
    { "--layout", NULL, "mono|sbs|half-sbs|tb|half-tb|anaglyph|quilt|rgbd|half-rgbd|spatial", OPTION_CHOICE, VERB_RENDER, AT(layout), 0, 0, "[mono]" },
    { "--grid", NULL, "COLUMNSxROWS", OPTION_STRING, VERB_RENDER, AT(grid), 0, 0, "of a quilt [from the output's name, else 8x6]" },
    { "--animate", NULL, "SECONDS", OPTION_NUMBER, VERB_RENDER, AT(animate), 0.01, 1e5, "make a loop from a still, swinging from side to side" },
    { "--spread", NULL, "S", OPTION_NUMBER, VERB_RENDER, AT(spread), -200, 200, "distance between the eyes [1], or across a quilt or a swing [the rig; one view: 4]" },
    { "--spatial-baseline", NULL, "MM", OPTION_NUMBER, VERB_RENDER, AT(spatial_baseline), 0.001, 4e6, "the distance between the eyes that spatial video states [the geometry's, else 65]" },
    { "--spatial-fov", NULL, "DEGREES", OPTION_NUMBER, VERB_RENDER, AT(spatial_fov), 1, 180, "its horizontal field of view [by the focal length]" },
    { "--spatial-disparity", NULL, "FRACTION", OPTION_NUMBER, VERB_RENDER, AT(spatial_disparity), -1, 1, "of the width, by which a player moves the scene back [until its middle is on the screen]" },
    { "--fill", NULL, "fast|best", OPTION_CHOICE, VERB_RENDER, AT(fill), 0, 0, "fill what no camera saw along rows; or in two dimensions and from earlier frames, at up to 4 times the CPU [fast]" },
    { "--steady", NULL, "SHARE", OPTION_NUMBER, VERB_RENDER, AT(steady), 0, 0.99, "calm one view's wavering depth by this share of the last frame's; 0.8 suits a network's [0]" },
    { "--stretch", NULL, NULL, OPTION_FLAG, VERB_RENDER, AT(stretch), 0, 0, "spread the levels that one view's depth uses over the whole divergence" },
    { "--holes", NULL, NULL, OPTION_FLAG, VERB_RENDER, AT(holes), 0, 0, "write a mask of what no camera sees, in place of the view" },
    { 0 },
};
/* clang-format on */

const RenderOptions render_defaults = {.spread            = NAN,
                                       .animate           = NAN,
                                       .fill              = UNSET,
                                       .view_projection   = UNSET,
                                       .view_fov          = NAN,
                                       .spatial_baseline  = NAN,
                                       .spatial_fov       = NAN,
                                       .spatial_disparity = NAN};

int render_moves_camera(const RenderOptions *r)
{
    return r->pose || r->view_size || r->view_projection != UNSET || !isnan(r->view_fov);
}

int render_is_rgbd(int layout)
{
    return layout == LAYOUT_RGBD || layout == LAYOUT_HALF_RGBD;
}

static int is_at(const RenderOptions *r, double position)
{
    char *end;

    return r->position && strtod(r->position, &end) == position && end != r->position && !*end;
}

int render_keeps_eyes(const RenderOptions *r)
{
    if (r->holes || r->steady || r->stretch || render_moves_camera(r) || !isnan(r->animate) ||
        r->layout == LAYOUT_QUILT || render_is_rgbd(r->layout))
        return 0;
    if (r->layout == LAYOUT_MONO)
        return is_at(r, 0) || is_at(r, 1);
    return (!r->position || is_at(r, 0.5)) && (isnan(r->spread) || r->spread == 1);
}

const char *render_find_fault(const RenderOptions *r)
{
    const int one_view = r->layout == LAYOUT_MONO || render_is_rgbd(r->layout);

    if (r->grid && r->layout != LAYOUT_QUILT)
        return "--grid goes with --layout quilt";
    if (!isnan(r->spread) && one_view && (isnan(r->animate) || r->position))
        return "--spread goes with a --layout of several views, or with --animate and no --position";
    if (r->layout != LAYOUT_SPATIAL &&
        !(isnan(r->spatial_baseline) && isnan(r->spatial_fov) && isnan(r->spatial_disparity)))
        return "--spatial-baseline, --spatial-fov and --spatial-disparity go with --layout spatial";
    if (render_is_rgbd(r->layout) && (r->steady || r->stretch))
        return "Colour beside depth shows the depth as it is; drop --steady and --stretch";
    if (render_is_rgbd(r->layout) && (r->holes || render_moves_camera(r)))
        return "Colour beside depth is seen from the line of cameras, through their lens; "
               "drop --holes, --pose, --fov, --view-size and --view-projection";
    return NULL;
}
