OBJS-ffmvd := $(patsubst $(SRC_PATH)/%.c,%.o,$(wildcard $(SRC_PATH)/fftools/ffmvd*.c))

PROGS += ffmvd$(PROGSSUF)$(EXESUF)
all: ffmvd$(PROGSSUF)$(EXESUF)
ffmvd$(PROGSSUF)_g$(EXESUF): $(OBJS-ffmvd)
$(OBJS-ffmvd): | fftools
$(OBJS-ffmvd): CPPFLAGS += -D_DEFAULT_SOURCE
-include $(OBJS-ffmvd:.o=.d)

# Link again when an encoder changes.
ifdef FFMVD_DEPS
$(PROGS:%$(PROGSSUF)$(EXESUF)=%$(PROGSSUF)_g$(EXESUF)): $(wildcard $(FFMVD_DEPS)/lib/libx26?.a)
endif
