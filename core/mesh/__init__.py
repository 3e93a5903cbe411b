"""Triangle meshes: as they come, welded, in canonical form, as samples and under a ray."""
