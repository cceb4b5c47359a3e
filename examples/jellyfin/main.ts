import { runCompanion } from '../companion/cli.js';
import { jellyfin } from './adapter.js';

await runCompanion('jellyfin', 'Keeps playlists for each person on the Jellyfin at JELLYFIN_URL, with the key in JELLYFIN_KEY.', jellyfin);
