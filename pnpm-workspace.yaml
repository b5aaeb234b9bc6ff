packages:
  - packages/*
  - e2e
  - bench

# None of these needs its install script: binaries come as optional packages.
ignoredBuiltDependencies:
  - esbuild
  - msw
