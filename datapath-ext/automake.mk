# Included by OVS's Makefile.am; the build links this folder into OVS's tree.

lib_libopenvswitch_la_SOURCES += \
	datapath-ext/load-dump.c \
	datapath-ext/load-dump.h \
	datapath-ext/load-monitor.c \
	datapath-ext/load-monitor.h \
	datapath-ext/load-subscriber.c \
	datapath-ext/load-subscriber.h \
	datapath-ext/load-window.c \
	datapath-ext/load-window.h \
	datapath-ext/load-wire.c \
	datapath-ext/load-wire.h \
	datapath-ext/lsrr.c \
	datapath-ext/lsrr.h \
	datapath-ext/lsrr-codec.c \
	datapath-ext/lsrr-codec.h \
	datapath-ext/lsrr-execute.c \
	datapath-ext/lsrr-execute.h \
	datapath-ext/lsrr-xlate.c \
	datapath-ext/lsrr-xlate.h

if HAVE_AVX512F
if HAVE_LD_AVX512_GOOD
lib_libopenvswitchavx512_la_SOURCES += \
	datapath-ext/lsrr-extract-avx512.c \
	datapath-ext/lsrr-extract-avx512.h
endif
endif
