// A collection's path ends in a slash, which Next would otherwise take off by a redirect.
export default { skipTrailingSlashRedirect: true };
