import { runCompanion } from '../companion/cli.js';
import { plex } from './adapter.js';

await runCompanion('plex', 'Keeps playlists for each person on the Plex at PLEX_URL, with the owner’s token in PLEX_TOKEN.', plex);
