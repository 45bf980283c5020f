config_sources = files('settings.c', 'yaml_text.c', 'yaml_tree.c')

install_data('rlimd.yaml')
install_subdir('sweeps', install_dir: get_option('datadir') / 'rlim')
