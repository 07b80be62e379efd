from runwayseq_site.cli import main

raise SystemExit(main())
