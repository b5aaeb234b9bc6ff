export const GET = () =>
  new Response(`<!doctype html><title>Test</title><link rel="icon" href="data:,">`, {
    headers: { "content-type": "text/html" },
  });
