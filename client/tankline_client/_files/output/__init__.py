"""Writing files: safely, as workbooks, and the template."""
