# What the readers know by heart. A pattern is a regular expression.

# A file's format, by a pattern of its first bytes.
formats:
  parquet: 'PAR1(?![ -~])'
  sas7bdat: '.{12}\xc2\xea\x81\x60\xb3\x14\x11\xcf'
  xpt: 'HEADER RECORD\*{7}LIB'
  dta: '<stata_dta>|[\x68-\x73][\x01\x02]\x01.'
  sav: '\$FL[23]'
  xls: '\xd0\xcf\x11\xe0'
  xlsx: 'PK\x03\x04'

# The same for files that are refused, each under the words that follow "this is".
other_files:
  a file of SAS's PROC CPORT (PROC CIMPORT restores it): '\*\*COMPRESSED\*\*'
  a SAS catalog of formats: '\x00{12}\xc2\xea\x81\x63'
  an Access database: '\x00\x01\x00\x00Standard '
  a backup of SQL Server: 'TAPE\x00'
  an R data file: 'X\n\x00|RDX[23]'
  a Feather file: 'ARROW1'
  a PDF file: '%PDF'
  an SQLite database: 'SQLite format'
  XML, HTML or JSON: '<\?xml|<html|<!DOCTYPE|\{"|\[\{'
  packed with neither gzip nor zip: 'BZh9|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf'
  a Git LFS pointer and not the data: 'version https://git-lfs'

# Zip archives that are refused, by a file that they hold.
other_zips:
  a binary Excel workbook (xlsb): xl/workbook.bin
  an OpenDocument file: META-INF/manifest.xml
  a Word document: word/document.xml

# Folders that keep the earlier versions of a table, by a file or folder that they hold.
versioned_tables:
  a Delta Lake: _delta_log
  a Hudi: .hoodie
  an Iceberg: metadata/*.metadata.json

# Patterns for the names of files that come with tables: notes, checksums and programs.
companions:
  - '(read_?me|licen[cs]e|codebook)([\W_].*)?|thumbs\.db|desktop\.ini|manifest'
  - '.*\.(pdf|md|html?|docx?|rtf|json|ya?ml|log|lst|fts)'
  - '.*\.(crc|md5|sha\d*)'
  - '.*\.(sas|sas7bcat|sas7bndx|do|dct|sps|sql|r|rmd|py|ipynb)'

# Patterns for SAS's formats of numbers that count days, and of those that count seconds.
sas_days: [
  DATE, DAY, DOWNAME, '(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?', JULDAY, JULIAN, MINGUO,
  MONNAME, MONTH, MONYY, NENGO, 'QTRR?', '(WEEK|WORD)DAT[EX]', 'WEEK(DAY|[UVW])', YEAR, YYMON,
  (B|E|IS)8601DA, 'NLDATE[A-Z]*', EURDF(DD|DE|MY|WDX|WKX)]
sas_seconds: [
  DATETIME, DATEAMPM, MDYAMPM, DT(DATE|MONYY|WKDATX|YEAR|YYQC), '(B|E|IS)8601(D[NTXZ]|LX)',
  'NLDATM[A-Z]*', EURDFDT, TOD]

# Marks of a missing value, in exactly this case.
missing: [
  '', '.', NA, N/A, n/a, '#N/A', <NA>, NaN, nan, NaT, '\N',
  'NULL', 'null', 'Null', (null), '#NULL!']

# The words of a flag, and of a row of totals, in any case.
'yes': ['1', 'yes', 'y', 'true', t, positive, pos, detected, checked]
'no': ['0', 'no', 'n', 'false', f, negative, neg, not detected, undetected, unchecked]
totals: [total, totals, grand total, sum]

# Values that identify nobody, so that a message may quote them, in any case.
harmless: [
  '#div/0!', '#value!', '#ref!', '#num!', '#name?',
  '-', '?', '*', inf, -inf, infinity, none, unknown, missing]

# Patterns for what stands in place of a measurement, in any case.
below_limit:
  - '(<=?|≤|less than|below|under)\s*[-−]?[.,]?\d[\d.,]*'
  - '<\s*l?lo[dq]|not detected|undetectable'
above_limit:
  - '(>=?|≥|greater than|more than|above|over)\s*[-−]?[.,]?\d[\d.,]*'
  - '>\s*u?loq'
not_measured:
  - 'not[ _-]?(done|measured|tested|performed|taken|recorded|documented|obtained|collected)'
  - 'not[ _-]?(ordered|available|applicable|known)'
  - 'n[./]?d\.?|unknown|unk|missing|none|no (result|sample)|pending|cancell?ed|refused|declined'
  - 'ha?emoly[sz]ed|clotted|insufficient( sample)?|qns|tnp|unable to obtain|uto'

# Patterns for the value labels of numbers that stand for no value, in any case.
unknown_labels:
  - 'unknown|missing|blank|refused|declined|n/?a|(don.?t|do not) know|no (answer|response)'
  - 'not (applicable|answered|ascertained|known|recorded|stated|reported|done|measured)'

# Patterns that are found in the names of columns of ids. In the last, case counts: patientID.
id_names:
  - '(?i:(^|[\W_])(id|npi|upin|ssn|hic|mrn|csn|ccn|key|zip|fips|(zip|post)?code)\d*$|^id[\W_])'
  - '(?i:^(pat|patient|bene|person|doc|doctor|physician|provider)[\W_]?(id|no|num|number)?$)'
  - '(?i:^(claim|clm|visit|hosp|hospital)[\W_]?(id|no|num|number)?$)'
  - '[a-z]I[Dd]$'
