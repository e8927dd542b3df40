"""Questions about runs that are already known to meet an event: what values they have, and which inputs they need."""
