# ktlsh-load goes to bindir, and its modules beside the extension's SQL. Installing it
# takes no Python.
loader_dir = $(datadir)/ktlsh
loader_modules = $(patsubst $(srcdir)/tools/%,%,\
	$(wildcard $(srcdir)/tools/ktlsh_load/*.py $(srcdir)/tools/ktlsh_load/*/*.py))

.PHONY: install-loader uninstall-loader
install: install-loader
uninstall: uninstall-loader

install-loader: uninstall-loader
	$(MKDIR_P) '$(DESTDIR)$(bindir)' \
		$(foreach d,$(sort $(dir $(loader_modules))),'$(DESTDIR)$(loader_dir)/$d')
	for module in $(loader_modules); do \
		$(INSTALL_DATA) $(srcdir)/tools/$$module '$(DESTDIR)$(loader_dir)'/$$module || exit; \
	done
	sed -e 's|^BINDIR = .*|BINDIR = "$(bindir)"|' \
		-e 's|^MODULEDIR = .*|MODULEDIR = "$(loader_dir)"|' \
		$(srcdir)/tools/ktlsh-load > '$(DESTDIR)$(bindir)/ktlsh-load'
	chmod 755 '$(DESTDIR)$(bindir)/ktlsh-load'

uninstall-loader:
	rm -rf '$(DESTDIR)$(bindir)/ktlsh-load' '$(DESTDIR)$(loader_dir)/ktlsh_load'
	rmdir '$(DESTDIR)$(loader_dir)' 2>/dev/null || true
