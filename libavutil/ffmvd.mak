HEADERS += block_hints.h coding_plan.h depth_info.h depth_points.h depth_samples.h frame_pairing.h \
           mvd_describe.h settled_plan.h text_file.h view_groups.h view_stack.h

OBJS += block_hints.o coding_plan.o depth_info.o depth_samples.o depth_sei.o mvd_describe.o \
        settled_plan.o text_file.o view_stack.o
OBJS += $(call MVD_OBJS,libavutil,mvd)
