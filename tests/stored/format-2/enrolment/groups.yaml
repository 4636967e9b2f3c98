format_version: 2
groups:
- ["Stra\xDFe 2", f, c]
- [d, e, '007']
