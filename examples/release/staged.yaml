# Optional. Here it gives a file another path in its repository, and a description.
header:
  version: "0.2"
payload:
  files:
    - relative_path: example-files/FILES/release-notes.txt
      filename: 1.0/release-notes.txt
      version: "1.0"
      attributes:
        description: Release notes
