import { readSql } from '../../scripts/install/release.js';

/** The tables and the procedure that the manual gives for a digest. */
export const DIGEST_RECIPE = /```sql\n(.*?)```/s.exec(readSql('docs/digests.md').text)[1];
