write_manual = executable('write-manual', 'main.cpp',
  include_directories: '..',
  link_with: commands,
  dependencies: program_dependencies)

manuals = [
  custom_target('man-page', output: 'kernstop.1',
    command: [write_manual, 'man'],
    capture: true,
    install: true,
    install_dir: get_option('mandir') / 'man1'),
  custom_target('bash-completion', output: 'kernstop',
    command: [write_manual, 'bash'],
    capture: true,
    install: true,
    install_dir: get_option('datadir') / 'bash-completion/completions')]
