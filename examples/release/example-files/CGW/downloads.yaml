# The download page, at /downloads/. With `apply`, this file can be pushed again and again.
- product:
    action: apply
    name: Harbour
    productCode: harbour
    eloquaCode: NOT_SET
    releases:
      - versionName: "1.0"
        releaseDate: 2025-01-15
        ga: true
        termsAndConditions: Free to use under the Apache License, version 2.0.
        files:
          - pushItemPath: example-rpms/RPMS/harbour-lights-1.0-1.noarch.rpm
            label: Harbour lights
            description: The lights of an imaginary harbour, as an RPM package.
          - pushItemPath: example-files/FILES/release-notes.txt
            label: Release notes
            description: What is in this version, and how to install it.
            shortURL: /harbour/notes
