overlay: 1.0.0
info:
  title: What the Go client's generator sees differently from the published spec
  version: '1'
actions:
  - description: The generated Email type refuses addresses as people type them, which the server accepts.
    target: $.components.schemas.*.properties[?(@.format == 'email')]
    update:
      x-go-type: string
