/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What the options of a SOURCE say, before any file is opened.
 */

#ifndef FFTOOLS_FFMVD_INPUT_SOURCE_CHECK_H
#define FFTOOLS_FFMVD_INPUT_SOURCE_CHECK_H

#include "../options/source.h"

typedef struct Length {
    double size; ///< in metres, or in pixels; with no unit, the bare number
    int has_unit, in_pixels;
} Length;

/** Read such as 10mm, 0.5 px, 1/5000 or a unit alone. @return 0 if the text is none of those */
int source_parse_length(const char *text, Length *length);

/** Whether any option was given that only makes sense with -t and -d inputs. */
int source_is_given(const SourceOptions *source);

/** Whether the options say how far or how wide apart things are. */
int source_has_geometry(const SourceOptions *source);

/** Whether they do so by --divergence or --convergence. */
int source_is_rough(const SourceOptions *source);

/** Whether they give the texture's focal length. */
int source_has_lens(const SourceOptions *source);

/** Whether they say of the depth what only levels have: a mapping, a near end or a range. */
int source_is_levels(const SourceOptions *source);

/** Whether they describe the depth's values or its sensor in any way but by a geometry. */
int source_needs_conversion(const SourceOptions *source);

/** Check that a SOURCE is complete and consistent. */
int source_check(const SourceOptions *source);

/** Turn the text of --max-error into the source's units, or else set error_in_metres. */
int source_parse_error(SourceOptions *source, const char *text, double *max_error);

#endif /* FFTOOLS_FFMVD_INPUT_SOURCE_CHECK_H */
