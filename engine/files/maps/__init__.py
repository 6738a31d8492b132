"""Maps of regions. The libraries that these need are imported only when a map is read."""

JSON_SUFFIXES = (".geojson", ".topojson", ".json")
SHAPEFILE_SUFFIXES = (".shp", ".dbf", ".shx", ".prj", ".cpg")
MAP_SUFFIXES = (*JSON_SUFFIXES, ".shp", ".zip")
