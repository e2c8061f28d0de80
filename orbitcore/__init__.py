"""The science of WebOD. Units are km, s and radians in GCRF unless a name says otherwise."""
