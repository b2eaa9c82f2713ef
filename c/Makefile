# Builds the C library and the HDF5 filter on Linux: `make -C c`, and then `make -C c install`.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
# Where HDF5 looks unless it was built to look elsewhere, or HDF5_PLUGIN_PATH is set.
PLUGINDIR ?= $(PREFIX)/hdf5/lib/plugin
BUILD ?= ../target/c
CFLAGS ?= -O2

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' ../Cargo.toml)
# No release may break a program, so the soname never changes.
SONAME := libhuffpack.so.0
SHARED := libhuffpack.so.$(VERSION)
SYSTEM_LIBS := -lpthread -ldl -lm
LINK = $(CC) -shared -s $(LDFLAGS) -Wl,--gc-sections,-z,defs,-z,relro,-z,now,--as-needed
ARCHIVE := $(BUILD)/cargo/release/libhuffpack_c.a

.PHONY: all install clean
.DELETE_ON_ERROR:

all: $(BUILD)/libhuffpack.a $(BUILD)/$(SHARED) $(BUILD)/plugin/libh5huffpack.so

# With the sources listed, `sudo make install` does not need cargo.
$(ARCHIVE): Cargo.toml ../Cargo.toml ../Cargo.lock $(shell find src ../src -name '*.rs' ! -path '../src/bin/*')
	cargo rustc --locked --release --crate-type staticlib --target-dir $(BUILD)/cargo
	touch $@

# One object that shows only our functions, so that it can be linked beside any other Rust library.
$(BUILD)/huffpack.o: $(ARCHIVE)
	$(LD) -r --force-group-allocation -u huffpack_compress -o $@ $<
	objcopy --wildcard --keep-global-symbol='huffpack_*' --strip-debug \
	    --remove-section=.llvmbc --remove-section=.llvmcmd $@

$(BUILD)/libhuffpack.a: $(BUILD)/huffpack.o
	$(AR) rcsD $@ $<

# A thread can take a moment to end after its work is done, so `nodelete` keeps its code mapped.
$(BUILD)/$(SHARED): $(BUILD)/huffpack.o
	$(LINK) -Wl,-soname,$(SONAME),-z,nodelete -o $@ $< $(SYSTEM_LIBS)
	ln -sf $(SHARED) $(BUILD)/$(SONAME)
	ln -sf $(SONAME) $(BUILD)/libhuffpack.so

# The filter holds its own copy of the library, so it is one file that works wherever it is put.
$(BUILD)/plugin/libh5huffpack.so: hdf5/filter.c hdf5/host.h hdf5/exports.map include/huffpack.h $(BUILD)/libhuffpack.a
	mkdir -p $(@D)
	$(LINK) $(CPPFLAGS) $(CFLAGS) -fPIC -Iinclude -Wl,--version-script=hdf5/exports.map -o $@ $< \
	    $(BUILD)/libhuffpack.a $(SYSTEM_LIBS)

install: all
	install -D -m 644 -t "$(DESTDIR)$(PREFIX)/include" include/huffpack.h
	install -D -m 644 -t "$(DESTDIR)$(LIBDIR)" $(BUILD)/libhuffpack.a $(BUILD)/$(SHARED)
	ln -sf $(SHARED) "$(DESTDIR)$(LIBDIR)/$(SONAME)"
	ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libhuffpack.so"
	sed -e 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@VERSION@|$(VERSION)|' \
	    -e 's|@SYSTEM_LIBS@|$(SYSTEM_LIBS)|' huffpack.pc.in |\
	    install -D -m 644 /dev/stdin "$(DESTDIR)$(LIBDIR)/pkgconfig/huffpack.pc"
	install -D -m 644 -t "$(DESTDIR)$(PLUGINDIR)" $(BUILD)/plugin/libh5huffpack.so

clean:
	rm -rf $(BUILD)
